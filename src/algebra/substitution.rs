//! Simultaneous substitution of polynomials for variables.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Algebra, Monomial, Poly, Ring, Var};
use crate::budget::Stop;

/// Up to this exponent, each power of an image is built from the one before.
const TABULATED: u32 = 1024;

/// Images of variables. It remembers the images of monomials, so share it among polynomials.
#[derive(Debug)]
pub(crate) struct Substitution<R: Ring> {
    /// Each variable's image and its first powers.
    powers: FxHashMap<Var, Vec<Poly<R>>>,
    /// `None` for a monomial that stays.
    images: FxHashMap<Monomial, Option<Poly<R>>>,
}

impl<R: Ring> Substitution<R> {
    pub fn new(images: impl IntoIterator<Item = (Var, Poly<R>)>) -> Self {
        let powers = images.into_iter().map(|(var, image)| (var, vec![image])).collect();
        Substitution { powers, images: FxHashMap::default() }
    }

    pub fn apply(&mut self, algebra: &mut Algebra<R>, p: &Poly<R>) -> Result<Poly<R>, Stop> {
        algebra.spend(2 * p.len())?;
        let mut changes = false;
        for (monomial, _) in &p.terms {
            changes |= match self.images.get(monomial) {
                Some(image) => image.is_some(),
                None => {
                    let image = self.image(algebra, *monomial)?;
                    self.images.entry(*monomial).or_insert(image).is_some()
                }
            };
        }
        if !changes {
            return Ok(p.clone());
        }
        for (monomial, coefficient) in &p.terms {
            match &self.images[monomial] {
                Some(image) => algebra.add_multiple(coefficient, Monomial::ONE, image)?,
                None => algebra.add_term(*monomial, coefficient.clone()),
            }
        }
        algebra.take()
    }

    fn image(&mut self, algebra: &mut Algebra<R>, m: Monomial) -> Result<Option<Poly<R>>, Stop> {
        let factors = algebra.monomials.powers(m);
        if !factors.iter().any(|(var, _)| self.powers.contains_key(var)) {
            return Ok(None);
        }
        let (replaced, kept): (SmallVec<[_; 8]>, SmallVec<[_; 8]>) =
            factors.iter().copied().partition(|(var, _)| self.powers.contains_key(var));
        let kept = algebra.monomials.intern(&kept);
        let mut image = (kept != Monomial::ONE).then(|| algebra.term(kept, algebra.ring.one()));
        for (var, exponent) in replaced {
            let powers = self.powers.entry(var).or_default();
            let power = if exponent > TABULATED {
                Cow::Owned(algebra.pow(&powers[0], exponent.into())?)
            } else {
                while powers.len() < exponent as usize {
                    powers.push(algebra.mul(&powers[powers.len() - 1], &powers[0])?);
                }
                Cow::Borrowed(&powers[exponent as usize - 1])
            };
            image = Some(match image {
                Some(image) => algebra.mul(&image, &power)?,
                None => {
                    algebra.spend(4 + power.len())?;
                    power.into_owned()
                }
            });
        }
        Ok(image)
    }
}
