//! The algebra on its own: bases and ideal membership over Z/m and Q, and solving over Q.

mod basis;
mod composite;
mod generators;
mod member;
mod minority;
mod polynomial;
pub(crate) mod rational;
mod roots;

pub use basis::BasisOptions;
pub use member::Membership;
pub use polynomial::Polynomial;
pub(crate) use polynomial::show;

type OneLimb = crate::algebra::montgomery::Montgomery<1>;
type FourLimbs = crate::algebra::montgomery::Montgomery<4>;

/// Evaluates `$body` with `$ring` bound to the coefficient ring of a system. Each ring is a copy of
/// the code to compile, so the widths between the common ones take the next larger ring.
macro_rules! with_coefficients {
    ($system:expr, |$ring:ident| $body:expr) => {
        match $system.coefficients() {
            $crate::term::Sort::Rational => {
                let $ring = $crate::algebra::Rationals;
                $body
            }
            $crate::term::Sort::Word(width @ ..=64) => {
                let $ring = $crate::algebra::Fixed::<u64>::new(width);
                $body
            }
            $crate::term::Sort::Word(width @ ..=256) => {
                let $ring = $crate::algebra::Fixed::<bnum::BUint<4>>::new(width);
                $body
            }
            $crate::term::Sort::Word(width) => {
                let $ring = $crate::algebra::Wide::new(width);
                $body
            }
        }
    };
}
pub(crate) use with_coefficients;

/// The same, but residues are in their prime field. Any other modulus is a `Composite`.
macro_rules! with_ring_of_ideal {
    ($system:expr, |$ring:ident| $body:expr) => {
        match $system.odd_modulus().map($crate::term::Modulus::value) {
            Some(prime) if let Ok(prime) = u32::try_from(prime) => {
                let $ring = $crate::algebra::residues::SmallField::new(prime);
                $body
            }
            Some(prime) if let Some($ring) = $crate::ideal::OneLimb::new(prime) => $body,
            Some(prime) if let Some($ring) = $crate::ideal::FourLimbs::new(prime) => $body,
            Some(prime) => {
                let prime = $crate::algebra::integer::from_word(prime);
                let $ring = $crate::algebra::residues::Residues::new(prime);
                $body
            }
            None => $crate::ideal::with_coefficients!($system, |$ring| $body),
        }
    };
}
use with_ring_of_ideal;
