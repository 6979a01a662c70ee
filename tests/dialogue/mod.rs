//! Seeded sessions with arrays, functions, a declared sort, `push` and `pop`.
//!
//! The sorts are tiny, so that indices collide and arrays can be written all over.

use fastrand::Rng;

/// Terms know their sorts by these positions.
const SORTS: [&str; 10] = [
    "Bool",
    "(_ BitVec 1)",
    "(_ BitVec 2)",
    "(_ BitVec 4)",
    "Thing",
    "(Array (_ BitVec 2) (_ BitVec 4))",
    "(Array (_ BitVec 1) (_ BitVec 1))",
    "(Array (_ BitVec 4) (_ BitVec 2))",
    "(Array (_ BitVec 2) (Array (_ BitVec 1) (_ BitVec 1)))",
    "(Array (_ BitVec 2) Thing)",
];
/// The bits of a value of each sort, when arrays are written as words.
const WIDTHS: [u32; 10] = [1, 1, 2, 4, 8, 16, 2, 32, 8, 32];
const BOOL: usize = 0;
const THING: usize = 4;
/// The positions in `SORTS` of each array, its index and its element.
const ARRAYS: [[usize; 3]; 5] = [[5, 2, 3], [6, 1, 1], [7, 3, 2], [8, 2, 6], [9, 2, THING]];

/// A session, as its commands.
pub struct Dialogue {
    random: Rng,
    /// The sorts that it uses.
    sorts: Vec<usize>,
    /// The names, parameters and results of the symbols in scope.
    symbols: Vec<(String, Vec<usize>, usize)>,
    has_constant_arrays: bool,
    /// The operators on arrays end in the position of their sort.
    commands: Vec<String>,
}

pub fn dialogue(seed: u64, has_constant_arrays: bool) -> Dialogue {
    let mut random = Rng::with_seed(seed);
    let mut sorts = vec![BOOL, 1, 2, 3];
    let is_plain = seed.is_multiple_of(5);
    for [array, _, element] in ARRAYS.into_iter().filter(|_| !is_plain && random.u8(..3) == 0) {
        sorts.extend([array, element]);
    }
    sorts.extend((!is_plain && random.bool()).then_some(THING));
    let commands = vec!["(declare-sort Thing 0)".into()];
    let mut dialogue =
        Dialogue { random, sorts, symbols: Vec::new(), has_constant_arrays, commands };
    for sort in dialogue.sorts.repeat(2) {
        dialogue.declare(Vec::new(), sort);
    }
    for _ in 0..if is_plain { 0 } else { dialogue.random.u8(..4) } {
        let parameters = (0..dialogue.random.u8(1..3)).map(|_| dialogue.sort()).collect();
        let sort = dialogue.sort();
        dialogue.declare(parameters, sort);
    }
    dialogue.converse(if seed.is_multiple_of(4) { 80 } else { 20 });
    dialogue
}

impl Dialogue {
    pub fn script(&self) -> String {
        let mut text = self.commands.join("\n") + "\n";
        for [array, ..] in ARRAYS {
            let constant = format!("(as const {})", SORTS[array]);
            for (name, standard) in [("select", "select"), ("store", "store"), ("const", &constant)]
            {
                text = text.replace(&format!("{name}{array}"), standard);
            }
        }
        text
    }

    /// A script with the same answers, in which each array is one word that holds all elements.
    pub fn without_arrays(&self) -> String {
        let word = |sort: usize| format!("(_ BitVec {})", WIDTHS[sort]);
        let mut text = String::new();
        for [array, index, element] in ARRAYS {
            let widen = |name: &str, sort: usize| {
                format!("((_ zero_extend {}) {name})", WIDTHS[array] - WIDTHS[sort])
            };
            let (a, i, e, size) = (word(array), word(index), word(element), WIDTHS[element]);
            let place = format!("(bvmul {} (_ bv{size} {}))", widen("i", index), WIDTHS[array]);
            let change = widen(&format!("(bvxor e (select{array} a i))"), element);
            text += &format!(
                "(define-fun select{array} ((a {a}) (i {i})) {e} ((_ extract {} 0) (bvlshr a {place})))
                (define-fun store{array} ((a {a}) (i {i}) (e {e})) {a} (bvxor a (bvshl {change} {place})))
                (define-fun const{array} ((e {e})) {a} ((_ repeat {}) e))\n",
                size - 1,
                1 << WIDTHS[index]
            );
        }
        text += &self.commands[1..].join("\n");
        (THING..SORTS.len())
            .rev()
            .fold(text + "\n", |text, sort| text.replace(SORTS[sort], &word(sort)))
    }

    fn converse(&mut self, steps: usize) {
        let mut levels = Vec::new();
        for _ in 0..steps {
            let command = match self.random.u8(..12) {
                0 | 1 => {
                    levels.push(self.symbols.len());
                    "(push 1)".into()
                }
                2 | 3 if let Some(symbols) = levels.pop() => {
                    self.symbols.truncate(symbols);
                    "(pop 1)".into()
                }
                4 | 5 => "(check-sat)".into(),
                6 => format!("(check-sat-assuming ({}))", self.leaf(BOOL)),
                7 | 8 => {
                    let sort = self.sort();
                    let value = self.term(sort, 2);
                    let name = self.declare(Vec::new(), sort);
                    format!("(assert (= {name} {value}))")
                }
                _ => format!("(assert {})", self.term(BOOL, 3)),
            };
            self.commands.push(command);
        }
        self.commands.push("(check-sat)".into());
    }

    fn declare(&mut self, parameters: Vec<usize>, sort: usize) -> String {
        let name = format!("s{}", self.symbols.len());
        let list: Vec<&str> = parameters.iter().map(|&parameter| SORTS[parameter]).collect();
        self.commands.push(format!("(declare-fun {name} ({}) {})", list.join(" "), SORTS[sort]));
        self.symbols.push((name.clone(), parameters, sort));
        name
    }

    fn sort(&mut self) -> usize {
        self.sorts[self.random.usize(..self.sorts.len())]
    }

    /// A constant, more likely a recent one.
    fn leaf(&mut self, sort: usize) -> String {
        let constants =
            self.symbols.iter().filter(|symbol| symbol.1.is_empty() && symbol.2 == sort);
        let names: Vec<&String> = constants.map(|symbol| &symbol.0).collect();
        names[self.random.usize(..names.len()).max(self.random.usize(..names.len()))].clone()
    }

    fn apply(&mut self, name: &str, sorts: &[usize], depth: u32) -> String {
        let operands: Vec<String> = sorts.iter().map(|&sort| self.term(sort, depth - 1)).collect();
        format!("({name} {})", operands.join(" "))
    }

    fn term(&mut self, sort: usize, depth: u32) -> String {
        let width = [None, Some(1), Some(2), Some(4)].get(sort).copied().flatten();
        let arrays = ARRAYS.into_iter().filter(|array| self.sorts.contains(&array[0]));
        let holder =
            self.random.choice(arrays.filter(|array| array[2] == sort).collect::<Vec<_>>());
        let functions =
            self.symbols.iter().filter(|symbol| !symbol.1.is_empty() && symbol.2 == sort);
        let function = self.random.choice(functions.cloned().collect::<Vec<_>>());
        let own = ARRAYS.into_iter().find(|array| array[0] == sort);
        match (self.random.u8(if depth == 0 { 0..2 } else { 0..12 }), width, own) {
            (0, Some(width), _) => format!("(_ bv{} {width})", self.random.u32(..1 << width)),
            (0 | 1, ..) if sort != BOOL || depth == 0 => self.leaf(sort),
            (2, ..) => self.apply("ite", &[BOOL, sort, sort], depth),
            (3..6, ..) if let Some([array, index, _]) = holder => {
                self.apply(&format!("select{array}"), &[array, index], depth)
            }
            (4..8, ..) if let Some((name, parameters, _)) = function => {
                self.apply(&name, &parameters, depth)
            }
            (8, _, Some([_, _, element])) if self.has_constant_arrays => {
                self.apply(&format!("const{sort}"), &[element], depth)
            }
            (_, _, Some(sorts)) => self.apply(&format!("store{sort}"), &sorts, depth),
            (_, Some(_), _) => {
                let names = ["bvadd", "bvmul", "bvxor", "bvand", "bvsub", "bvurem", "bvlshr"];
                let name = names[self.random.usize(..names.len())];
                self.apply(name, &[sort; 2], depth)
            }
            _ if sort != BOOL => self.leaf(sort),
            _ => {
                let other = self.sort();
                let shapes = [
                    ("=", other),
                    ("=", other),
                    ("distinct", other),
                    ("or", BOOL),
                    ("=>", BOOL),
                    ("bvule", 3),
                ];
                let (name, sort) = shapes[self.random.usize(..shapes.len())];
                self.apply(name, &[sort; 2], depth)
            }
        }
    }
}
