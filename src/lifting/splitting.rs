//! The field of all classes, with its Galois group as matrices.

use super::GaloisSet;
use super::global::Global;
use crate::algebra::factor::Factor;
use crate::algebra::zn::{self, Matrix};
use crate::context::progress;
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, Residue, poly};
use crate::groupoid::{Normal, Splitting};

pub(crate) struct SplittingField<K: Global> {
    /// The minimal polynomial over k of a generator b.
    pub(crate) modulus: Poly<K>,
    /// Generators of the group, each as the image of b and as a matrix laid out like Frobenius.
    pub(crate) generators: Vec<(Residue<K>, Matrix)>,
}

impl<K: Global> GaloisSet<K> {
    pub(crate) fn splitting_field(&self, k: &K) -> Result<SplittingField<K>> {
        let rank = self.frobenius().len();
        let generators: Vec<_> = zn::identity(rank).iter().map(|generator| self.classes.index(generator)).collect();
        // The conjugates of the generators generate the field.
        let orbits: Vec<_> =
            self.orbits.iter().filter(|orbit| orbit.roots.iter().any(|root| generators.contains(&root.0))).collect();
        let mut normal = Normal::new(k);
        for orbit in &orbits {
            within_limit!(
                splitting_degree,
                orbit.roots.len(),
                "a lower bound on the degree of the field of all classes"
            );
            progress("building the splitting field", normal.field().degree() as u64, 0);
            // A Galois extension with one root has them all.
            let factor = normal.field().factor(&normal.field().extend(&orbit.polynomial)).swap_remove(0).0;
            if factor.len() > 2 {
                normal = normal.enlarge(&factor)?;
            }
        }
        // Any prime of the field above that of the roots names the classes.
        let (l, field) = (normal.field(), self.level.field());
        let singular =
            || error!(Unsupported, "the generator of the splitting field does not reduce at the prime of the roots");
        let reduce = |f: &[_]| {
            Ok(poly::map(field, &k.reduce_all(self.prime(), f).ok_or_else(singular)?, |c| self.level.base().apply(c)))
        };
        let b =
            field.roots(&reduce(l.modulus())?).into_iter().min().guaranteed("the classes are rational over the level");
        let mut images = vec![vec![Vec::new(); rank]; normal.generators()];
        for orbit in orbits {
            let class = |root: &Residue<K>| {
                let residue = poly::eval(field, &reduce(root)?, &b);
                Ok(orbit.roots.iter().find(|(_, other)| *other == residue).guaranteed("a root is that of a class").0)
            };
            for root in l.roots(&l.extend(&orbit.polynomial)) {
                let own = class(&root)?;
                let Some(j) = generators.iter().position(|&generator| generator == own) else { continue };
                for (g, columns) in images.iter_mut().enumerate() {
                    columns[j] = self.classes.coordinates(class(&normal.conjugate(g, &root))?);
                }
            }
        }
        let generator =
            |(g, columns): (usize, &Matrix)| (normal.conjugate(g, &l.generator()), zn::transpose(columns, rank));
        Ok(SplittingField {
            modulus: l.modulus().to_vec(),
            generators: images.iter().enumerate().map(generator).collect(),
        })
    }
}
