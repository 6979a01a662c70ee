//! What a job has done so far. Each stage and counter is declared once, with its name in `--stats`.

/// Declares an enum whose variants have names. Programs read those, so they never change.
macro_rules! named {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $text, "` in `--stats`.")] $variant,)*
        }

        impl $name {
            /// Its name in `--stats`.
            pub fn name(self) -> &'static str {
                match self {
                    $($name::$variant => $text,)*
                }
            }
        }
    };
}

named! {
    /// An engine, or another step of a job.
    Stage {
        Normalisation = "normalisation",
        Circuits = "circuits",
        Parities = "parities",
        Lattices = "lattices",
        Lift = "lift",
        LowestDifference = "lowest difference",
        Refutation = "refutation",
        Integers = "integers",
        LowBits = "low bits",
        CaseSplits = "case splits",
        Blocks = "blocks",
        Intervals = "intervals",
        Exclusion = "exclusion",
        LocalSearch = "local search",
        Refinement = "refinement",
        Simulation = "exhaustive simulation",
        DecisionDiagram = "decision diagram",
        SatSolver = "SAT solver",
        Images = "images",
        Determination = "determination",
        SymbolicPropagation = "symbolic propagation",
        BitBlasting = "bit-blasting",
        Cadical = "CaDiCaL",
        Varisat = "varisat",
        ExternalSolver = "external solver",
        TheoryExpansion = "expansion of arrays and functions",
        Buchberger = "Buchberger",
        Fglm = "FGLM",
        ParityBasis = "Gaussian elimination modulo 2",
        CoreExtraction = "core extraction",
        Certificate = "certificate",
        Check = "check",
        Repair = "nudges",
        LastModel = "last model",
        Engines = "engines",
        IncrementalSat = "lasting SAT solver",
        Window = "window",
        Windows = "windows",
        Knapsack = "knapsack",
        Distinct = "spreading of distinct words",
        Residues = "residues",
        Sweeping = "sweeping",
        Lemmas = "lemmas",
        Trials = "random trials",
        Rotations = "rotations",
        Instances = "instances of quantifiers",
    }
}

named! {
    /// Something that a job counts.
    Counter {
        SymbolicBits = "symbolic bits",
        PseudoBooleans = "pseudo-booleans",
        LeftToBitBlasting = "constraints left to bit-blasting",
        Connectives = "connectives",
        Gates = "gates",
        VariablesWritten = "variables written",
        ClausesWritten = "clauses written",
        ClausesSolved = "clauses solved",
        ClausesShared = "clauses taken from other SAT solvers",
        Threads = "further threads",
        GatesOnDemand = "gates built on demand",
        TermsBuiltLate = "terms built late",
        SearchNodes = "search nodes",
        PeakTerms = "terms at the peak of rewriting",
        OversizedPolynomials = "polynomials that grew too large",
        TheoryLemmas = "lemmas on arrays and functions",
        LemmaRounds = "rounds of lemmas",
        BoundsTried = "bounds tried",
        BasisElements = "basis elements",
        Constraints = "constraints",
        DeletionTrials = "deletion trials",
        CoreAfterTree = "core after the refutation tree",
        CoreAfterCofactors = "core after cancelled cofactors",
        CoreAfterRefinement = "core after refinement",
        CoreAfterSyzygies = "core after syzygies",
        CoreAfterSubsumption = "core after subsumption",
        CoreAfterDeletion = "core after deletion",
        LemmasProved = "lemmas proved",
    }
}

named! {
    /// What a stage has done for a job.
    Part {
        Ran = "ran",
        Decided = "decided by",
        Reduced = "reduced by",
        Listed = "listed by",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Count(Counter),
    Work(Stage),
    Stages(Part),
}

/// The statistics of a job at one moment. See [`Control::report`](crate::Control::report).
#[derive(Clone, Debug, Default)]
pub struct Statistics(Vec<Entry>);

#[derive(Clone, Debug)]
struct Entry {
    key: Key,
    total: u64,
    stages: Vec<Stage>,
}

impl Statistics {
    /// The value of a counter, which is 0 if nothing has been counted.
    pub fn count(&self, counter: Counter) -> u64 {
        self.find(Key::Count(counter)).map_or(0, |entry| entry.total)
    }

    /// The counted work of each engine that has run.
    pub fn work(&self) -> impl Iterator<Item = (Stage, u64)> {
        self.0.iter().filter_map(|entry| match entry.key {
            Key::Work(stage) => Some((stage, entry.total)),
            _ => None,
        })
    }

    /// The stages that have run, in the order in which they began.
    pub fn ran(&self) -> &[Stage] {
        self.stages(Part::Ran)
    }

    /// The stages that gave the answer, or that for an independent part.
    pub fn decided_by(&self) -> &[Stage] {
        self.stages(Part::Decided)
    }

    /// The engines that handed an easier problem on.
    pub fn reduced_by(&self) -> &[Stage] {
        self.stages(Part::Reduced)
    }

    /// The engines that completed a list of solutions.
    pub fn listed_by(&self) -> &[Stage] {
        self.stages(Part::Listed)
    }

    pub(crate) fn add(&mut self, key: Key, amount: u64) {
        let entry = self.entry(key);
        entry.total = entry.total.saturating_add(amount);
    }

    pub(crate) fn note(&mut self, part: Part, stage: Stage) {
        let stages = &mut self.entry(Key::Stages(part)).stages;
        stages.extend((!stages.contains(&stage)).then_some(stage));
    }

    /// The names and values of `--stats`.
    pub(crate) fn lines(&self) -> Vec<(String, String)> {
        let line = |Entry { key, total, stages }: &Entry| match key {
            Key::Count(counter) => (counter.name().to_owned(), total.to_string()),
            Key::Work(stage) => (format!("work of {}", stage.name()), total.to_string()),
            Key::Stages(part) => {
                let names: Vec<&str> = stages.iter().map(|stage| stage.name()).collect();
                (part.name().to_owned(), names.join(", "))
            }
        };
        self.0.iter().map(line).collect()
    }

    fn stages(&self, part: Part) -> &[Stage] {
        self.find(Key::Stages(part)).map_or(&[], |entry| &entry.stages)
    }

    fn find(&self, key: Key) -> Option<&Entry> {
        self.0.iter().find(|entry| entry.key == key)
    }

    fn entry(&mut self, key: Key) -> &mut Entry {
        let at = self.0.iter().position(|entry| entry.key == key).unwrap_or_else(|| {
            self.0.push(Entry { key, total: 0, stages: Vec::new() });
            self.0.len() - 1
        });
        &mut self.0[at]
    }
}
