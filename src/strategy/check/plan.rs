//! The ways in which a proof is attempted.

use std::collections::BTreeSet;

use super::claim::Claim;
use crate::number::Number;
use crate::program::Op;
use crate::strategy::pattern::Pattern;

/// The most places at which integers are cut, and the highest.
const MAX_CUTS: usize = 66;
const HIGHEST_CUT: i64 = 256;

/// The most powers of two that are no constants and are each tried as a cut.
const MAX_VARIABLE_CUTS: usize = 2;

/// The most parts into which angles are divided.
const MAX_ANGLE_PARTS: i64 = 6;

/// Where the operands of bit operators are cut into slices.
#[derive(Clone, Debug, Default)]
pub(super) enum Cuts {
    #[default]
    Nowhere,
    /// Below each of these bits.
    Bits(BTreeSet<i64>),
    /// At the power of two that this shows: `(pow 2 k)`, or `(bit-and m (+ m 1))` where that is 0.
    Power(Pattern),
}

/// The choices of one attempt. Each is sound, whatever the rule.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    /// Whether a case that normal forms leave open gets all that is known of its operators.
    pub is_deep: bool,
    /// An angle `x` is expanded as this many times `x / angle_parts`.
    pub angle_parts: i64,
    pub cuts: Cuts,
}

impl Plan {
    /// Normal forms and linear arithmetic alone.
    pub(super) const QUICK: Self = Self { is_deep: false, angle_parts: 1, cuts: Cuts::Nowhere };

    /// What to try for `claim` where [`Self::QUICK`] fails.
    pub(super) fn deep(claim: &Claim) -> Vec<Self> {
        let plain = Self { is_deep: true, ..Self::QUICK };
        let angle_parts = angle_parts(claim);
        let mut plans = vec![plain.clone()];
        plans.extend((angle_parts > 1).then(|| Self { angle_parts, ..plain.clone() }));
        if claim.operations().any(|it| matches!(it.op, Op::BitAnd | Op::BitOr | Op::BitXor)) {
            let cuts = variable_cuts(claim).into_iter().chain([Cuts::Bits(constant_cuts(claim))]);
            plans.extend(cuts.map(|cuts| Self { cuts, ..plain.clone() }));
        }
        plans
    }
}

/// The least common multiple of the small denominators in angles that have holes.
fn angle_parts(claim: &Claim) -> i64 {
    let angles =
        claim.parts().flat_map(|part| [Op::Sin, Op::Cos, Op::Tan].map(|op| part.operands_of(op)));
    let parts =
        angles.flatten().flatten().flat_map(Pattern::parts).filter(|part| !part.holes().is_empty());
    let factors =
        parts.flat_map(|part| match (part.operands_of(Op::Div), part.operands_of(Op::Mul)) {
            (Some([_, Pattern::Constant(divisor)]), _) if !divisor.is_zero() => {
                vec![&Number::ONE / divisor]
            }
            (_, Some(factors)) => {
                factors.iter().filter_map(Pattern::as_constant).cloned().collect()
            }
            _ => Vec::new(),
        });
    let factors: Vec<Number> = factors.chain([Number::ONE]).collect();
    let parts = &Number::ONE / &Number::common_divisor(factors.iter());
    parts.to_i64().filter(|parts| *parts <= MAX_ANGLE_PARTS).unwrap_or(1)
}

/// The bits at which the integer `mask` changes between 0 and 1.
pub(super) fn edges(mask: &Number) -> Vec<i64> {
    let Some(mask) = mask.to_rational().map(|value| value.to_integer()) else { return Vec::new() };
    let bits = 1..=(mask.bits() + 1).min(HIGHEST_CUT as u64);
    bits.filter(|bit| mask.bit(*bit) != mask.bit(bit - 1)).map(|bit| bit as i64).collect()
}

/// The widths of wraps, the exponents of constant shifts, and the ends of masks of low bits.
fn constant_cuts(claim: &Claim) -> BTreeSet<i64> {
    let mut cuts = BTreeSet::new();
    for int in claim.wraps() {
        cuts.extend([int.bits, int.bits - u8::from(int.signed)].map(i64::from));
    }
    for value in claim.constants() {
        let powers = [value.abs(), &value + &Number::ONE].map(|it| it.as_power_of_two());
        cuts.extend(powers.into_iter().flatten().map(i64::abs));
    }
    for operands in claim.parts().filter_map(|part| part.operands_of(Op::Pow)) {
        cuts.extend(operands[1].as_constant().and_then(Number::to_i64));
    }
    let is_mask =
        |part: &&Pattern| matches!(part, Pattern::Apply(top, _) if top.op.needs_integers());
    let masks = claim.parts().filter(is_mask).flat_map(Pattern::operands);
    cuts.extend(masks.filter_map(Pattern::as_constant).flat_map(edges));
    cuts.into_iter().filter(|cut| (1..=HIGHEST_CUT).contains(cut)).take(MAX_CUTS).collect()
}

fn variable_cuts(claim: &Claim) -> Vec<Cuts> {
    let is_power = |part: &&Pattern| matches!(part.operands_of(Op::Pow), Some([base, _]) if *base == Pattern::number(2));
    let assumed = claim.assumptions.iter().flat_map(Pattern::parts);
    let compared = assumed.filter_map(|part| part.operands_of(Op::Eq));
    let with_zero = compared.filter(|sides| sides.contains(&Pattern::number(0))).flatten();
    let masks = with_zero.filter(|side| {
        side.operands_of(Op::BitAnd).is_some_and(|it| it[0].holes() == it[1].holes())
    });
    let mut found: Vec<&Pattern> = Vec::new();
    for part in claim.parts().filter(is_power).chain(masks) {
        found.extend((!part.holes().is_empty() && !found.contains(&part)).then_some(part));
    }
    found.into_iter().take(MAX_VARIABLE_CUTS).cloned().map(Cuts::Power).collect()
}
