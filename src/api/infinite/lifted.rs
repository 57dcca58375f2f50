//! H^1 over a number field or GF(q)(t), by lifting from a prime.

use std::sync::Arc;

use super::curve::InfiniteCurve;
use super::primes::{Primes, in_b};
use super::written;
use crate::algebra::zn;
use crate::api::backend::CohomologyBackend;
use crate::api::galois::GaloisBackend;
use crate::api::groupoid::polynomial;
use crate::api::{Cohomology, KummerCover, Orbit, Proof, Roots, SplittingField, Torsor, TorsorText};
use crate::curve::{self, Place};
use crate::error::Result;
use crate::field::{Extension, Ring};
use crate::formula::{Scope, excerpt};
use crate::lifting::{GlobalH1, Kummer};
use crate::picard::Punctures;
use crate::sheaf::Description;

pub(super) struct Lifted<K: Primes> {
    on: InfiniteCurve<K>,
    h1: GlobalH1<K>,
    marked: Vec<Place<K>>,
}

impl<K: Primes> Lifted<K> {
    pub(super) fn handle(
        on: &InfiniteCurve<K>,
        sheaf: &Description,
        constants: &Scope<K>,
        punctures: &Punctures<K>,
    ) -> Result<Cohomology> {
        Ok(Cohomology(Arc::new(Self {
            on: on.clone(),
            marked: punctures.marked.clone(),
            h1: GlobalH1::new(&on.curve, sheaf, constants, punctures)?,
        })))
    }

    fn export(&self, classes: &[Vec<u64>]) -> Result<Vec<Torsor>> {
        let (on, k) = (&self.on, &self.on.field.k);
        let in_field = |f: &curve::Expression<Extension<K>>| {
            on.field.expression(f, |c, names| written::polynomial(k, c, &[names, &["b"]].concat()))
        };
        let torsor = |(l, covers): (Extension<K>, Vec<Kummer<K>>)| {
            let function = |f: &_| in_field(&on.curve.express_over(&l, |c| l.constant(c.clone()), f));
            let root = |[top, bottom]: [_; 2]| curve::Expression {
                variables: Vec::new(),
                numerator: vec![(Vec::new(), top)],
                denominator: vec![(Vec::new(), bottom)],
            };
            let cover = |cover: Kummer<K>| KummerCover {
                order: cover.order,
                root: in_field(&cover.root.map_or_else(|| polynomial(&l, &[l.zero(), l.one()], Some("zeta")), root)),
                functional: cover.functional,
                function: function(&cover.function),
                trivialisation: cover.section.as_ref().map(function),
                trivialised_at: on.set(self.marked.clone()),
                curve: None,
            };
            let modulus = on.expression(&polynomial(k, &k.cleared(l.modulus()), Some("b")));
            Torsor { modulus, base_generator: None, covers: covers.into_iter().map(cover).collect() }
        };
        Ok(if classes.is_empty() { Vec::new() } else { self.h1.torsors(classes)?.into_iter().map(torsor).collect() })
    }
}

impl<K: Primes> CohomologyBackend for Lifted<K> {
    fn galois(&self) -> Option<&dyn GaloisBackend> {
        Some(self)
    }

    fn engine(&self) -> &'static str {
        "picard"
    }

    fn invariants(&self) -> &[u64] {
        self.h1.invariants()
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        None
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        let k = &self.on.field.k;
        let export = |f: &[_]| Orbit {
            size: f.len() - 1,
            polynomial: self.on.expression(&polynomial(k, &k.cleared(f), Some("T"))),
        };
        Ok(self.h1.galois_set()?.orbits.iter().map(|orbit| export(&orbit.polynomial)).collect())
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        Ok(self.export(&[coordinates.to_vec()])?.swap_remove(0))
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        self.export(&zn::identity(self.invariants().len()))
    }

    fn class_of(&self, _: &TorsorText<'_>) -> Result<Vec<u64>> {
        Err(error!(Unsupported, "the class of a given torsor is found only over a finite field"))
    }
}

impl<K: Primes> GaloisBackend for Lifted<K> {
    fn proof(&self, certify: bool) -> Result<Proof> {
        let primes = self.h1.galois_set()?.checked_at.iter();
        if certify {
            self.h1.certify()?;
        }
        Ok(Proof {
            is_proved: certify,
            checked_at: primes.map(|prime| K::write_prime(&self.on.field, prime)).collect(),
        })
    }

    fn splitting_field(&self) -> Result<SplittingField> {
        let k = &self.on.field.k;
        let (field, write) =
            (self.h1.galois_set()?.splitting_field(k)?, |f: &[_]| self.on.expression(&polynomial(k, f, Some("b"))));
        let generators = field.generators.into_iter().map(|(image, matrix)| (write(&image), matrix)).collect();
        Ok(SplittingField { modulus: write(&k.cleared(&field.modulus)), generators })
    }

    fn roots(&self) -> Result<Roots> {
        let (set, field) = (self.h1.galois_set()?, &self.on.field);
        let (prime, p) = (set.prime(), set.level.field().ground());
        let image = |(name, value): &(String, _)| {
            Some((name.clone(), in_b(p, &set.level.base().apply(&field.k.reduce(prime, value)?))))
        };
        let roots = |orbit| set.roots(orbit).into_iter().map(|(class, root)| (class, in_b(p, &root))).collect();
        Ok(Roots {
            prime: K::write_prime(field, prime),
            characteristic: p.p(),
            modulus: in_b(p, set.level.field().modulus()),
            images: field.generators.iter().filter_map(image).collect(),
            frobenius: set.frobenius().clone(),
            orbits: set.orbits.iter().map(roots).collect(),
        })
    }

    fn frobenius_at(&self, prime: &str) -> Result<Vec<Vec<u64>>> {
        self.h1.frobenius_at(&K::read_prime(&self.on.field, prime)?)?.ok_or_else(|| {
            let causes = "it divides the order of the stalk, or the equations of the curve, its covers or its punctures degenerate there";
            error!(InvalidArgument, "`{}` is not seen to be a prime of good reduction: {causes}", excerpt(prime, 0))
        })
    }
}
