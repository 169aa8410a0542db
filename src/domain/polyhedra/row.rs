//! Vectors of integers: machine words until one entry overflows, and bignums from then on.
//!
//! The bignums here are dashu's, where the rest of the crate and its public API have num-bigint's.
//! Scalar products and pivots come as bignums, most of them short, and dashu keeps up to two words
//! without allocating. With num-bigint, the dense scripts of `examples/ppl` take 15%, 4%, 32% and
//! 20% more processor time on 4, 6, 8 and 10 variables (the best of three runs, in one process).

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use num_bigint::BigInt;
use num_rational::BigRational;
use smallvec::SmallVec;

use crate::domain::shape::Linear;
use crate::number::Number;

/// Homogeneous coordinates. Column 0 is a constraint's constant, or a vertex's denominator, and
/// column `k + 1` belongs to dimension `k`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Row {
    /// No entry is `i64::MIN`, so negation is safe and `a × x + b × y` fits 128 bits.
    Small(SmallVec<[i64; 8]>),
    /// Some entry does not fit `Small`.
    Big(Vec<IBig>),
}

use Row::{Big, Small};

fn word(value: impl TryInto<i64>) -> Option<i64> {
    value.try_into().ok().filter(|word| *word != i64::MIN)
}

/// How `value` compares with 0.
#[inline]
pub(super) fn sign(value: &IBig) -> Ordering {
    match value.sign() {
        Sign::Negative => Ordering::Less,
        Sign::Positive if value.is_zero() => Ordering::Equal,
        Sign::Positive => Ordering::Greater,
    }
}

impl FromIterator<IBig> for Row {
    fn from_iter<I: IntoIterator<Item = IBig>>(entries: I) -> Self {
        let (mut entries, mut words) = (entries.into_iter(), SmallVec::new());
        while let Some(entry) = entries.next() {
            let Some(word) = word(&entry) else {
                return Big(words
                    .into_iter()
                    .map(IBig::from)
                    .chain([entry])
                    .chain(entries)
                    .collect());
            };
            words.push(word);
        }
        Small(words)
    }
}

impl Row {
    /// 1 in `column`, and 0 elsewhere.
    pub(super) fn unit(len: usize, column: usize) -> Self {
        Small((0..len).map(|at| i64::from(at == column)).collect())
    }

    /// `d × (constant + linear)`, and the positive `d`, which clears the denominators.
    pub(super) fn scaled(len: usize, constant: &Number, linear: &Linear) -> (Self, IBig) {
        let terms = linear.iter().map(|(dim, coefficient)| (dim + 1, fraction(coefficient)));
        let terms: SmallVec<[_; 8]> = terms.chain([(0, fraction(constant))]).collect();
        let denominators =
            terms.iter().map(|(_, (_, below))| below).filter(|below| !below.is_one());
        let scale = denominators.fold(IBig::ONE, |lcm, below| below / (&lcm).gcd(below) * lcm);
        let mut entries: SmallVec<[IBig; 12]> = (0..len).map(|_| IBig::ZERO).collect();
        for (column, (above, below)) in terms {
            entries[column] = if scale.is_one() { above } else { above * (&scale / below) };
        }
        (entries.into_iter().collect(), scale)
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Small(words) => words.len(),
            Big(entries) => entries.len(),
        }
    }

    #[inline]
    pub(super) fn get(&self, column: usize) -> IBig {
        match self {
            Small(words) => words[column].into(),
            Big(entries) => entries[column].clone(),
        }
    }

    /// Calls `reader` on an entry, without copying a bignum.
    #[inline]
    fn read<T>(&self, column: usize, reader: impl FnOnce(&IBig) -> T) -> T {
        match self {
            Small(words) => reader(&words[column].into()),
            Big(entries) => reader(&entries[column]),
        }
    }

    /// How the entry in `column` compares with 0.
    #[inline]
    pub(super) fn sign(&self, column: usize) -> Ordering {
        match self {
            Small(words) => words[column].cmp(&0),
            Big(entries) => sign(&entries[column]),
        }
    }

    /// The dimensions whose entry is not 0.
    pub(super) fn support(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.len() - 1).filter(|dim| self.sign(dim + 1).is_ne())
    }

    /// The greatest common divisor of the dimensions' entries; 0 if they are all 0.
    pub(super) fn content(&self) -> IBig {
        match self {
            Small(words) => gcd_of_words(words[1..].iter().map(|word| word.unsigned_abs())).into(),
            Big(entries) => gcd_of(&entries[1..]).into(),
        }
    }

    /// The bits of the longest entry of a dimension, once their common factor is divided out.
    pub(super) fn coefficient_bits(&self) -> usize {
        let bits = |dim: usize| self.read(dim + 1, |entry| entry.unsigned_abs().bit_len());
        self.support().map(bits).max().unwrap_or(0) - self.content().bit_len()
    }

    /// The scalar product.
    #[inline]
    pub(super) fn dot(&self, other: &Self) -> IBig {
        if let (Small(own), Small(theirs)) = (self, other) {
            let mut products = own.iter().zip(theirs).map(|(a, b)| i128::from(*a) * i128::from(*b));
            if let Some(sum) = products.try_fold(0, i128::checked_add) {
                return sum.into();
            }
        }
        let mut sum = IBig::ZERO;
        for at in (0..self.len()).filter(|at| self.sign(*at).is_ne() && other.sign(*at).is_ne()) {
            sum += self.read(at, |a| other.read(at, |b| a * b));
        }
        sum
    }

    pub(super) fn negate(&mut self) {
        match self {
            Small(words) => words.iter_mut().for_each(|word| *word = -*word),
            Big(entries) => entries.iter_mut().for_each(|entry| *entry = -std::mem::take(entry)),
        }
    }

    /// The same row with `value` in `column`.
    pub(super) fn with(&self, column: usize, value: &IBig) -> Self {
        (0..self.len()).map(|at| if at == column { value.clone() } else { self.get(at) }).collect()
    }

    /// A row of the entries in `columns`, with 0 for each `None`.
    pub(super) fn select(&self, columns: &[Option<usize>]) -> Self {
        match self {
            Small(words) => Small(columns.iter().map(|at| at.map_or(0, |at| words[at])).collect()),
            Big(_) => columns.iter().map(|at| at.map_or(IBig::ZERO, |at| self.get(at))).collect(),
        }
    }

    /// The least positive multiple that has integer entries.
    pub(super) fn primitive(self) -> Self {
        match self {
            Small(mut words) => {
                let common = gcd_of_words(words.iter().map(|word| word.unsigned_abs())) as i64;
                if common > 1 {
                    words.iter_mut().for_each(|word| *word /= common);
                }
                Small(words)
            }
            Big(entries) => primitive(entries),
        }
    }

    /// The primitive row in the direction of `a × self - b × other`, where `a` is not 0.
    pub(super) fn combine(&self, a: &IBig, other: &Self, b: &IBig) -> Self {
        if let (Small(own), Some(a), Small(theirs), Some(b)) = (self, word(a), other, word(b)) {
            return combine_words(own, a, theirs, b);
        }
        let common = a.gcd(b);
        let (a, b) = (a / &common, b / &common);
        if let (Small(own), Some(a), Small(theirs), Some(b)) = (self, word(&a), other, word(&b)) {
            return combine_words(own, a, theirs, b);
        }
        let entry = |at| self.read(at, |x| &a * x) - other.read(at, |y| &b * y);
        primitive((0..self.len()).map(entry).collect())
    }

    /// Compares the coordinates in `column` of two vertices.
    #[inline]
    pub(super) fn compare_at(&self, other: &Self, column: usize) -> Ordering {
        if let (Small(a), Small(b)) = (self, other) {
            let cross = |x: i64, y: i64| i128::from(x) * i128::from(y);
            return cross(a[column], b[0]).cmp(&cross(b[column], a[0]));
        }
        let cross = |x: &Self, y: &Self| x.read(column, |x| y.read(0, |y| x * y));
        cross(self, other).cmp(&cross(other, self))
    }
}

fn combine_words(own: &[i64], a: i64, theirs: &[i64], b: i64) -> Row {
    let entries = own.iter().zip(theirs);
    let wide =
        entries.map(|(x, y)| i128::from(a) * i128::from(*x) - i128::from(b) * i128::from(*y));
    let mut words = SmallVec::with_capacity(own.len());
    words.extend(wide.clone().map_while(word));
    if words.len() == own.len() {
        return Small(words).primitive();
    }
    primitive(wide.map(IBig::from).collect())
}

fn gcd_of_words(words: impl Iterator<Item = u64>) -> u64 {
    let mut common = 0;
    for word in words.filter(|word| *word != 0) {
        let rest = if common == 0 { word } else { word % common };
        if rest != 0 {
            common = num_integer::gcd(common, rest);
        }
        if common == 1 {
            break;
        }
    }
    common
}

fn gcd_of(entries: &[IBig]) -> UBig {
    let mut common = UBig::ZERO;
    for entry in entries.iter().filter(|entry| !entry.is_zero()) {
        let rest = if common.is_zero() { entry.clone() } else { entry % &common };
        if !rest.is_zero() {
            common = common.gcd(rest);
        }
        if common.is_one() {
            break;
        }
    }
    common
}

fn primitive(entries: Vec<IBig>) -> Row {
    let common = gcd_of(&entries);
    if common <= UBig::ONE {
        return entries.into_iter().collect();
    }
    entries.into_iter().map(|entry| entry / &common).collect()
}

/// The numerator and the positive denominator of a finite number.
pub(super) fn fraction(number: &Number) -> (IBig, IBig) {
    if let Some((above, below)) = number.to_small_ratio() {
        return (above.into(), below.into());
    }
    let ratio = number.to_rational().expect("only finite numbers enter a row");
    let convert = |value: &BigInt| IBig::from_le_bytes(&value.to_signed_bytes_le());
    (convert(ratio.numer()), convert(ratio.denom()))
}

/// `above / below`, where `below` is positive.
pub(super) fn quotient(above: &IBig, below: &IBig) -> Number {
    if let (Some(above), Ok(below)) = (word(above), u32::try_from(below)) {
        return if below == 1 { above.into() } else { Number::ratio(above.into(), below.into()) };
    }
    let common = above.gcd(below);
    let convert = |value: &IBig| BigInt::from_signed_bytes_le(&(value / &common).to_le_bytes());
    BigRational::new_raw(convert(above), convert(below)).into()
}
