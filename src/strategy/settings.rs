//! The switches and budgets that rule files set.

/// Declares an enum with each variant's name in rule files.
macro_rules! named {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            pub(crate) const NAMES: &[(Self, &str)] = &[$((Self::$variant, $text),)*];

            #[allow(dead_code, reason = "not every enum is printed")]
            pub(crate) fn name(self) -> &'static str {
                Self::NAMES[self as usize].1
            }
        }
    };
}
pub(super) use named;

named! {
    /// A mechanism that `enable` and `disable` name. docs/rules.md describes each.
    Switch {
        // Procedural rewrites of a version.
        CollectLikeTerms = "collect-like-terms",
        CancelFactors = "cancel-factors",
        Horner = "horner",
        DivideFractions = "divide-fractions",
        // How a version bounds its expression.
        AffineForms = "affine-forms",
        ClassRanges = "class-ranges",
        Bernstein = "bernstein",
        Monotonicity = "monotonicity",
        MeanValue = "mean-value",
        SignedTruncation = "signed-truncation",
        EverySubterm = "every-subterm",
        KeepRoundings = "keep-roundings",
        ThoroughOnly = "thorough-only",
        AsWritten = "as-written",
        // The whole analysis.
        OldValues = "old-values",
        RememberedTests = "remembered-tests",
        GatedJoins = "gated-joins",
        LinearArithmetic = "linear-arithmetic",
        Guesses = "guesses",
        Recurrences = "recurrences",
        Modes = "modes",
        AutoDomain = "auto-domain",
        PlainToo = "plain-too",
        // Each of these three decides whether a shipped file is used.
        OwnRulesOnly = "own-rules-only",
        Induction = "induction",
        Congruences = "congruences",
    }
}

impl Switch {
    /// Whether each version has its own; if not, it is set for the whole analysis.
    pub(super) fn is_of_version(self) -> bool {
        (self as usize) < Self::OldValues as usize
    }

    /// Those that make a version do more than evaluate its expression.
    pub(super) const IN_EGRAPH: [Self; 9] = [
        Self::CollectLikeTerms,
        Self::CancelFactors,
        Self::Horner,
        Self::DivideFractions,
        Self::AffineForms,
        Self::Bernstein,
        Self::Monotonicity,
        Self::MeanValue,
        Self::EverySubterm,
    ];
}

named! {
    /// A count that `budget` sets. docs/rules.md describes each.
    Budget {
        // Of a version.
        Nodes = "nodes",
        Iterations = "iterations",
        TermSize = "term-size",
        Candidates = "candidates",
        Coefficients = "coefficients",
        Saturation = "saturation",
        // Of the whole analysis.
        WideningDelay = "widening-delay",
        Narrowing = "narrowing",
        Stretch = "stretch",
        Reductions = "reductions",
        Peel = "peel",
        UnrollCounted = "unroll-counted",
        UnrollSteps = "unroll-steps",
        Cases = "cases",
        Split = "split",
        LemmaTerms = "lemma-terms",
        LemmaRounds = "lemma-rounds",
        LemmaInstances = "lemma-instances",
        LemmaEffort = "lemma-effort",
        Guesses = "guesses",
        Parts = "parts",
        Conflicts = "conflicts",
        RunSteps = "run-steps",
        TrialSteps = "trial-steps",
        Effort = "effort",
        TotalEffort = "total-effort",
        ErrorEffort = "error-effort",
        SliceSize = "slice-size",
    }
}

impl Budget {
    /// Whether each version has its own; if not, it is set for the whole analysis.
    pub(super) fn is_of_version(self) -> bool {
        (self as usize) < Self::WideningDelay as usize
    }

    /// The value where no rule file sets one, and the greatest that one may set.
    pub(crate) fn default_and_limit(self) -> (usize, usize) {
        match self {
            Self::Nodes => (300, 20_000),
            Self::Iterations => (4, 100),
            Self::TermSize => (64, 128),
            Self::Candidates => (4, 1024),
            Self::Coefficients => (1024, 1 << 16),
            Self::Saturation => (300_000, 10_000_000),
            Self::WideningDelay | Self::Narrowing => (2, 1000),
            Self::LemmaTerms => (200, 10_000),
            Self::LemmaRounds => (3, 100),
            Self::LemmaInstances => (32, 10_000),
            Self::LemmaEffort => (1_000_000, 1 << 31),
            Self::Guesses => (32, 10_000),
            Self::Parts => (256, 10_000),
            Self::Conflicts | Self::RunSteps | Self::Stretch => (0, 1 << 30),
            Self::Reductions | Self::TrialSteps => (0, 100),
            Self::UnrollSteps => (100_000, 1 << 30),
            Self::Effort => (8_000_000, 1 << 31),
            Self::TotalEffort => (50_000_000, 1 << 31),
            Self::ErrorEffort => (1 << 31, 1 << 31),
            Self::SliceSize => (6000, 1 << 30),
            Self::Peel | Self::UnrollCounted | Self::Cases | Self::Split => (0, 10_000_000),
        }
    }
}

/// The name of the switch or budget that rule files may also call `name`.
pub(super) fn current_name(name: &str) -> &str {
    match name {
        "small-programs-only" => Switch::ThoroughOnly.name(),
        "small-program" => Budget::SliceSize.name(),
        _ => name,
    }
}

/// Which switches are on, and each budget.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    switches: [bool; Switch::NAMES.len()],
    budgets: [usize; Budget::NAMES.len()],
}

impl Default for Settings {
    fn default() -> Self {
        let budgets = std::array::from_fn(|at| Budget::NAMES[at].0.default_and_limit().0);
        Self { switches: Default::default(), budgets }
    }
}

impl Settings {
    #[inline]
    pub(crate) fn is_on(&self, switch: Switch) -> bool {
        self.switches[switch as usize]
    }

    #[inline]
    pub(crate) fn budget(&self, budget: Budget) -> usize {
        self.budgets[budget as usize]
    }

    /// Whether the guesses of the strategy are tried.
    pub(crate) fn makes_guesses(&self) -> bool {
        let switches = [Switch::Guesses, Switch::Induction, Switch::Congruences];
        self.is_on(Switch::OldValues) && switches.into_iter().any(|switch| self.is_on(switch))
    }

    pub(crate) fn switch(&mut self, switch: Switch, on: bool) {
        self.switches[switch as usize] = on;
    }

    /// Sets a budget, to its limit at most.
    pub(crate) fn set(&mut self, budget: Budget, value: usize) {
        self.budgets[budget as usize] = value.min(budget.default_and_limit().1);
    }

    /// The switches of either, and the greater of each budget.
    pub(super) fn union(&self, other: &Self) -> Self {
        Self {
            switches: std::array::from_fn(|at| self.switches[at] || other.switches[at]),
            budgets: std::array::from_fn(|at| self.budgets[at].max(other.budgets[at])),
        }
    }
}
