//! Cactus and scatter plots, as SVG.

use crate::batch::compare::duel::{pairs, shared_ranges};
use crate::batch::results::Column;
use crate::batch::{Results, Row};
use crate::report::page::escape;

/// The area inside the axes, in a picture of 400 by 290.
const LEFT: f64 = 56.0;
const RIGHT: f64 = 384.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 248.0;

/// The most intervals between the ticks of an axis.
const MAX_STEPS: f64 = 6.0;

/// The colours of page.css. There are fewer shapes, so that pairs of the two repeat late.
const COLOURS: usize = 7;
const SHAPES: [&str; 4] =
    ["m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m-3-3h6v6h-6z", "m0-4l4 7h-8z", "m0-4l4 4l-4 4l-4-4z"];

struct Point {
    x: f64,
    y: f64,
    /// What it stands for.
    title: String,
}

/// The points of one configuration.
struct Series<'a> {
    index: usize,
    label: &'a str,
    points: Vec<Point>,
}

/// A range with ticks a whole `step` apart: of values, or of their logarithms.
struct Axis {
    name: String,
    logarithmic: bool,
    low: f64,
    step: f64,
    steps: f64,
}

impl Axis {
    fn counting(name: String, most: f64) -> Self {
        let magnitude = 10f64.powf((most / MAX_STEPS).log10().floor().max(0.0));
        let round = [1.0, 2.0, 5.0].map(|factor| factor * magnitude);
        let step =
            round.into_iter().find(|step| most / step <= MAX_STEPS).unwrap_or(10.0 * magnitude);
        Self { name, logarithmic: false, low: 0.0, step, steps: (most / step).ceil().max(1.0) }
    }

    /// `values` are positive and finite, and there is one at least.
    fn logarithmic(name: String, values: impl Iterator<Item = f64> + Clone) -> Self {
        let low = values.clone().fold(f64::MAX, f64::min).log10().floor();
        let decades = (values.fold(0.0, f64::max).log10().ceil() - low).max(1.0);
        let step = (decades / MAX_STEPS).ceil();
        Self { name, logarithmic: true, low, step, steps: (decades / step).ceil() }
    }

    /// Where `value` is, from 0 to 1.
    fn fraction(&self, value: f64) -> f64 {
        let value = if self.logarithmic { value.log10() } else { value };
        (value - self.low) / (self.step * self.steps)
    }

    /// The fraction and the text of each tick.
    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        (0..=self.steps as u32).map(f64::from).map(|index| {
            let at = self.low + index * self.step;
            let text = match at {
                _ if !self.logarithmic => at.to_string(),
                -4.0..=4.0 => format!("{:.*}", (-at).max(0.0) as usize, 10f64.powf(at)),
                _ => format!("1e{at}"),
            };
            (index / self.steps, text)
        })
    }
}

fn across(fraction: f64) -> f64 {
    LEFT + fraction * (RIGHT - LEFT)
}

fn up(fraction: f64) -> f64 {
    BOTTOM - fraction * (BOTTOM - TOP)
}

fn text_at(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, escape(text))
}

fn frame(x: &Axis, y: &Axis) -> String {
    let mut svg = String::new();
    for (at, text) in x.ticks() {
        svg += &format!(r#"<path class="grid" d="M{:.1} {TOP}V{BOTTOM}"/>"#, across(at));
        svg += &text_at(across(at), BOTTOM + 15.0, "middle", &text);
    }
    for (at, text) in y.ticks() {
        svg += &format!(r#"<path class="grid" d="M{LEFT} {:.1}H{RIGHT}"/>"#, up(at));
        svg += &text_at(LEFT - 6.0, up(at) + 4.0, "end", &text);
    }
    svg += &text_at(across(0.5), BOTTOM + 34.0, "middle", &x.name);
    let turned = text_at(-up(0.5), 11.0, "middle", &y.name);
    svg + &format!("<g transform=\"rotate(-90)\">{turned}</g>\n")
}

fn mark(series: usize, (x, y): (f64, f64), title: &str) -> String {
    let (shape, title) = (SHAPES[series % SHAPES.len()], escape(title));
    format!(r#"<path class="mark" d="M{x:.1} {y:.1}{shape}"><title>{title}</title></path>"#)
}

fn colour(series: usize) -> String {
    format!("class=\"series-{}\"", series % COLOURS)
}

/// With `joined`, the points of a series make a curve. Without, a diagonal marks where x = y.
fn figure(caption: &str, (x, y): (&Axis, &Axis), all: &[Series], joined: bool) -> String {
    let place = |point: &Point| (across(x.fraction(point.x)), up(y.fraction(point.y)));
    let mut svg = frame(x, y);
    if !joined {
        svg += &format!(r#"<path class="diagonal" d="M{LEFT} {BOTTOM}L{RIGHT} {TOP}"/>"#);
    }
    for Series { index, label, points } in all {
        svg += &format!("<g {}>", colour(*index));
        if joined {
            let corners: String =
                points.iter().map(place).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
            svg += &format!(r#"<polyline class="curve" points="{corners}"/>"#);
        }
        svg.extend(points.iter().map(|p| mark(*index, place(p), &format!("{label}: {}", p.title))));
        svg += "</g>\n";
    }
    let caption = escape(caption);
    let open = format!(r#"<svg viewBox="0 0 400 290" role="img" aria-label="{caption}">"#);
    format!("<figure><figcaption>{caption}</figcaption>{open}\n{svg}</svg></figure>\n")
}

/// What a task costs: seconds or, in a report without timings, steps.
#[derive(Clone, Copy)]
struct Cost {
    timed: bool,
}

impl Cost {
    fn unit(self) -> &'static str {
        if self.timed { "seconds" } else { "steps" }
    }

    fn of(self, row: &Row) -> Option<f64> {
        let cost = if self.timed { row.usage()?.seconds } else { row.steps() as f64 };
        Some(cost).filter(|cost| cost.is_normal() && *cost > 0.0)
    }
}

fn each_column<'a>(
    results: &'a Results,
    points: impl Fn(&Column) -> Vec<Point>,
) -> Vec<Series<'a>> {
    let series = |(index, column): (usize, &'a Column)| Series {
        index,
        label: &column.label,
        points: points(column),
    };
    results.columns.iter().enumerate().map(series).collect()
}

/// A point (n, c) says that n tasks are proved at a cost of at most c each.
fn cactus(results: &Results, cost: Cost) -> Option<String> {
    let all = each_column(results, |column| {
        let proved = column.rows.values().filter(|row| row.is_proved());
        let mut costs: Vec<_> =
            proved.filter_map(|row| Some((cost.of(row)?, row.task()))).collect();
        costs.sort_by(|a, b| a.0.total_cmp(&b.0));
        (1..).zip(costs).map(|(rank, (y, title))| Point { x: rank.into(), y, title }).collect()
    });
    let points = all.iter().flat_map(|series| &series.points);
    let x = Axis::counting("tasks proved".into(), points.clone().map(|p| p.x).reduce(f64::max)?);
    let y = Axis::logarithmic(format!("{} for each task", cost.unit()), points.map(|p| p.y));
    Some(figure("Tasks proved within a cost", (&x, &y), &all, true))
}

/// Each other configuration against the first, on equal axes.
fn scatter(
    results: &Results,
    (caption, unit): (&str, &str),
    points: impl Fn(&Row, &Row) -> Vec<Point>,
) -> Option<String> {
    let reference = results.columns.first()?;
    let of_column = |column: &Column| {
        pairs(column, reference).flat_map(|(own, theirs)| points(own, theirs)).collect()
    };
    let all = each_column(results, of_column).split_off(1);
    let values = all.iter().flat_map(|series| &series.points).flat_map(|point| [point.x, point.y]);
    values.clone().next()?;
    let x = Axis::logarithmic(format!("{unit} under {}", reference.label), values.clone());
    let others = if let [only] = &all[..] { only.label } else { "the others" };
    let y = Axis::logarithmic(format!("{unit} under {others}"), values);
    Some(figure(caption, (&x, &y), &all, false))
}

/// The range that changed most, of those whose widths are finite and not 0 in both rows.
fn widths(own: &Row, reference: &Row) -> Vec<Point> {
    let points = shared_ranges(own, reference)
        .map(|(name, bounds, theirs)| (name, theirs.width(), bounds.width()));
    let change = |(_, x, y): &(&str, f64, f64)| (y.ln() - x.ln()).abs();
    let drawable = points.filter(|(_, x, y)| x.is_normal() && y.is_normal() && x != y);
    let greatest = drawable.max_by(|a, b| change(a).total_cmp(&change(b)));
    let point = |(name, x, y)| Point { x, y, title: format!("{name} of {}", own.task()) };
    greatest.map(point).into_iter().collect()
}

/// The plots that have a point, and their legend.
pub(super) fn figures(results: &Results, timed: bool) -> String {
    let cost = Cost { timed };
    let costs = |own: &Row, theirs: &Row| {
        let both = cost.of(theirs).zip(cost.of(own));
        both.map(|(x, y)| Point { x, y, title: own.task() }).into_iter().collect()
    };
    let plots = [
        cactus(results, cost),
        scatter(results, ("Cost of each task", cost.unit()), costs),
        scatter(results, ("Most changed range of each task", "width"), widths),
    ];
    let plots: String = plots.into_iter().flatten().collect();
    if plots.is_empty() {
        return plots;
    }
    let entry = |(index, column): (usize, &Column)| {
        let (mark, label) = (mark(index, (5.0, 5.0), &column.label), escape(&column.label));
        format!(r#"<li><svg viewBox="0 0 10 10" {}>{mark}</svg>{label}</li>"#, colour(index))
    };
    let legend: String = results.columns.iter().enumerate().map(entry).collect();
    format!("<div class=\"figures\">\n{plots}</div>\n<ul class=\"legend\">{legend}</ul>\n")
}
