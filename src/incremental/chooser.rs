//! Which method gets the next turn of a query, and for how long.
//!
//! The queries of a session tend to be alike, so the method that decided the last one goes first.
//! The others save up a small part of what it spends, and try again when that is enough for them
//! to beat it. In a query that turns out to be hard, all take turns of growing length.

/// The work of a first turn, before any query has been decided.
const FIRST_TURN: u64 = 100_000;
/// What the others get beside the favourite, while a query is not unusually hard.
const HANDICAP: u64 = 16;
/// The favourite's first turn is this many times its usual work.
const MARGIN: u64 = 4;
/// A query is unusually hard from this many times the usual work, and from this much in any case.
const UNUSUAL: u64 = 16;
const HARD: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Method {
    /// The schedule, on all constraints.
    #[default]
    Engines,
    /// The incremental SAT solver.
    Search,
    Windows,
}

impl Method {
    pub const ALL: [Method; 3] = [Method::Engines, Method::Search, Method::Windows];

    /// By how much its turns grow. The search alone goes on where it stopped.
    fn growth(self) -> u64 {
        if self == Method::Search { 2 } else { 4 }
    }

    /// In a hard query, it gets the work of an even share divided by this.
    fn divisor(self) -> u64 {
        if self == Method::Windows { 4 } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Account {
    /// Its work in this query.
    spent: u64,
    /// The length of its next turn.
    turn: u64,
    /// What it may spend before the favourite has its turn. It is a debt if negative.
    savings: i128,
}

#[derive(Debug, Default)]
pub(super) struct Chooser {
    favourite: Method,
    /// A running mean of the favourite's work on a query.
    usual: u64,
    accounts: [Account; 3],
}

impl Chooser {
    pub fn begin(&mut self) {
        for (method, account) in Method::ALL.into_iter().zip(&mut self.accounts) {
            let margin = if method == self.favourite { MARGIN } else { 1 };
            (account.spent, account.turn) =
                (0, self.usual.saturating_mul(margin).clamp(FIRST_TURN, HARD));
        }
    }

    /// Of some methods, each with the least work of a turn, the next one and its work.
    pub fn next(&self, ready: impl Iterator<Item = (Method, u64)>) -> Option<(Method, u64)> {
        let is_usual = self.accounts[self.favourite as usize].spent
            < self.usual.saturating_mul(UNUSUAL).min(HARD);
        let turns =
            ready.map(|(method, least)| (method, least.max(self.accounts[method as usize].turn)));
        turns.min_by_key(|&(method, work)| {
            let Account { spent, savings, .. } = self.accounts[method as usize];
            match (is_usual, method == self.favourite) {
                (true, true) => i128::from(spent),
                (true, false) => {
                    (i128::from(spent) + i128::from(work) - savings) * i128::from(HANDICAP)
                }
                (false, _) => (i128::from(spent) + i128::from(work)) * i128::from(method.divisor()),
            }
        })
    }

    pub fn charge(&mut self, method: Method, work: u64) {
        let account = &mut self.accounts[method as usize];
        account.spent = account.spent.saturating_add(work);
    }

    /// Notes that a turn of this length was too short.
    pub fn lengthen(&mut self, method: Method, work: u64) {
        self.accounts[method as usize].turn = work.saturating_mul(method.growth());
    }

    /// All work on this query so far.
    pub fn spent(&self) -> u64 {
        self.accounts.iter().fold(0, |sum, account| sum.saturating_add(account.spent))
    }

    pub fn close(&mut self, winner: Method) {
        let work = self.accounts[winner as usize].spent;
        for account in &mut self.accounts {
            let debt = -i128::from(work);
            account.savings = (account.savings + i128::from(work / HANDICAP)
                - i128::from(account.spent))
            .max(debt);
        }
        self.accounts[winner as usize].savings = 0;
        self.usual = if winner == self.favourite && self.usual > 0 {
            self.usual / 4 * 3 + work / 4
        } else {
            work
        };
        self.favourite = winner;
    }
}
