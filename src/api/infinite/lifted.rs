//! Groups over a number field or GF(q)(t), by lifting from a prime.

use std::sync::Arc;

use super::curve::InfiniteCurve;
use super::primes::{Primes, in_b};
use crate::algebra::unity;
use crate::algebra::zn;
use crate::api::backend::{CohomologyBackend, TypedCurve, not_h1};
use crate::api::galois::GaloisBackend;
use crate::api::groupoid::polynomial;
use crate::api::maps::FunctorBackend;
use crate::api::{Cohomology, CoveringCurve, KummerCover, Orbit, Proof, Roots, SplittingField, Torsor, TorsorText};
use crate::context::Cache;
use crate::curve;
use crate::error::{ErrorCode::InvalidTorsor, Result};
use crate::field::{Elem, Extension, PrimeField, Residue, poly};
use crate::formula::{Formula, Scope, excerpt, map_scope};
use crate::input::field::irreducible;
use crate::lifting::{
    self, Carrier, GivenTorsor, GlobalModule, GlobalSheaf, Group, Kummer, PARAMETER, Scalars, scalar,
};
use crate::picard::Punctures;
use crate::sheaf::Description;

pub(super) struct Lifted<K: Primes> {
    pub(super) on: InfiniteCurve<K>,
    invariants: Vec<u64>,
    module: Arc<GlobalModule<K>>,
    /// If the group is not that H^1 but its neighbour in this degree, which is seldom asked more than its invariants.
    neighbour: Option<(usize, Cache<GlobalModule<K>>)>,
}

/// The same function with the root of unity and the parameter as variables, if the scalars have them.
fn with_variables<K: Primes>(
    f: &curve::Expression<Scalars<K>>,
    torsor: &lifting::Torsor<K>,
) -> curve::Expression<Extension<K>> {
    let (l, step) = (&torsor.scalars, torsor.step as u32);
    let terms = || f.numerator.iter().chain(&f.denominator).map(|term| &term.1);
    let counts = [l.degree() > 1, terms().flatten().any(|c| c.len() > 1)].map(usize::from);
    let expand = |(exponents, c): &(Vec<u32>, Elem<Scalars<K>>)| {
        let terms =
            c.iter().enumerate().flat_map(|(i, c)| c.iter().enumerate().map(move |(j, c)| (i as u32, j as u32, c)));
        let term = |(i, j, c): (u32, u32, &Residue<K>)| {
            ([exponents.clone(), vec![i * step; counts[0]], vec![j; counts[1]]].concat(), c.clone())
        };
        terms.filter(|term| !term.2.is_empty()).map(term).rev().collect::<Vec<_>>()
    };
    let [numerator, denominator] = [&f.numerator, &f.denominator].map(|terms| terms.iter().flat_map(expand).collect());
    let names = [vec![unity::name(torsor.exponent); counts[0]], vec![PARAMETER.into(); counts[1]]].concat();
    curve::Expression { variables: [f.variables.clone(), names].concat(), numerator, denominator }
}

impl<K: Primes> Lifted<K> {
    pub(super) fn handle(
        on: &InfiniteCurve<K>,
        sheaf: &Description,
        constants: &Scope<K>,
        punctures: &Punctures<K>,
    ) -> Result<Cohomology> {
        let sheaf = GlobalSheaf::new((&on.curve, &on.peers), sheaf, &on.curve.scope(constants), true)?;
        Ok(Self::of(on, GlobalModule::new(&sheaf, punctures, Group::Cohomology(1))?))
    }

    pub(super) fn of(on: &InfiniteCurve<K>, module: GlobalModule<K>) -> Cohomology {
        let invariants = module.invariants().to_vec();
        Cohomology(Arc::new(Self { on: on.clone(), invariants, module: Arc::new(module), neighbour: None }))
    }

    pub(super) fn module(&self) -> Result<&GlobalModule<K>> {
        let Some((degree, module)) = &self.neighbour else { return Ok(&self.module) };
        let module = module.try_get(|| self.module.beside(Group::Cohomology(*degree)))?;
        check!(module.invariants() == self.invariants, "a group is the same at all good primes");
        Ok(module)
    }

    fn h1(&self) -> Result<&GlobalModule<K>> {
        (self.neighbour.is_none() && self.module.is_h1()).then_some(&*self.module).ok_or_else(not_h1)
    }

    fn export(&self, torsor: lifting::Torsor<K>, p: &PrimeField) -> Torsor {
        let (on, k, ring) = (&self.on, &self.on.field.k, &torsor.scalars);
        let cover = |(carrier, cover): &(Carrier<K>, Kummer<K>)| {
            let (Carrier { functional, curve, invariants }, [top, bottom]) = (carrier, cover.root.clone());
            let function = |f: &_| {
                let plane = curve.write(ring, &curve.in_plane(ring, &|c| scalar(ring, c), f));
                on.field.over_extension(&with_variables(&plane, &torsor))
            };
            let count = usize::from(cover.exponent > 0);
            let root = curve::Expression::<Extension<K>> {
                variables: vec![unity::name(torsor.exponent); count],
                numerator: vec![(vec![cover.exponent as u32; count], top)],
                denominator: vec![(vec![0; count], bottom)],
            };
            let covering = |(invariants, equation): (Vec<_>, _)| {
                let functions = [&curve.names()[1..curve.names().len() - 1], &invariants].concat();
                CoveringCurve {
                    equation: on.expression(&equation),
                    functions: map_scope(&functions, |f| on.expression(&curve.express(f))),
                }
            };
            KummerCover {
                order: cover.order,
                root: on.field.over_extension(&root),
                functional: functional.clone(),
                function: function(&cover.function),
                trivialisation: cover.section.as_ref().map(function),
                trivialised_at: on.set(torsor.marked.clone()),
                curve: invariants.clone().and_then(|invariants| Some((invariants, curve.equation()?))).map(covering),
            }
        };
        let (equation, field) = (ring.ground().modulus(), ring.ground().ground());
        Torsor {
            modulus: on.expression(&polynomial(k, &k.cleared(field.modulus()), Some("b"))),
            parameter: (equation.len() > 2)
                .then(|| on.field.over_extension(&polynomial(field, equation, Some(PARAMETER)))),
            base_generator: None,
            residue: Some(in_b(p, &torsor.residue)),
            covers: torsor.covers.iter().map(cover).collect(),
        }
    }

    fn torsors_of(&self, classes: &[Vec<u64>]) -> Result<Vec<Torsor>> {
        let (h1, mut exported) = (self.h1()?, Vec::new());
        for torsor in h1.torsors(classes)? {
            exported.push(self.export(torsor, h1.prime()?.field().ground()));
        }
        Ok(exported)
    }
}

impl<K: Primes> CohomologyBackend for Lifted<K> {
    fn functor(&self) -> Result<&dyn FunctorBackend> {
        self.h1().map(|_| self as &dyn FunctorBackend)
    }

    fn beside(&self, degree: usize) -> Result<Cohomology> {
        let (invariants, neighbour) = (self.h1()?.invariants_in(degree).to_vec(), Some((degree, Cache::default())));
        Ok(Cohomology(Arc::new(Self { on: self.on.clone(), invariants, module: self.module.clone(), neighbour })))
    }

    fn galois(&self) -> &dyn GaloisBackend {
        self
    }

    fn has_own_fields(&self) -> bool {
        true
    }

    fn engine(&self) -> &'static str {
        "picard"
    }

    fn invariants(&self) -> &[u64] {
        &self.invariants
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
        Ok(self.module()?.orbits()?.iter().map(|orbit| export(&orbit.polynomial)).collect())
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        Ok(self.torsors_of(&[coordinates.to_vec()])?.swap_remove(0))
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        self.torsors_of(&zn::identity(self.invariants.len()))
    }

    fn class_of(&self, torsor: &TorsorText<'_>) -> Result<Vec<u64>> {
        let (h1, k, (constants, mut reader)) = (self.h1()?, &self.on.field.k, self.on.reader(torsor.constants)?);
        require!(
            torsor.base_generator.is_none(),
            InvalidArgument,
            "over this field, the modulus of b is one over the base field"
        );
        let modulus = match torsor.modulus.map(|modulus| reader.formula(modulus)).transpose()? {
            Some(modulus) => {
                modulus.limit_degree(|_| false)?;
                irreducible(k, &modulus, "b", &constants, InvalidTorsor)?
            }
            None => poly::monomial(k, 1),
        };
        // The formulas are evaluated only at primes.
        reader.bounded.extend(constants.iter().map(|(name, _)| name.clone()));
        reader.bounded.extend(["b".into(), unity::name(h1.exponent())]);
        reader.numbers_grow = false;
        let parameter = torsor.parameter.map(|equation| reader.formula(equation)).transpose()?;
        reader.bounded.push(PARAMETER.into());
        let entries = torsor.entries(&reader)?;
        h1.class_of(&GivenTorsor {
            modulus,
            residue: torsor.torsor_generator.map(Formula::parse).transpose()?,
            parameter,
            entries,
            roots: torsor.roots(&reader)?,
            constants,
        })
    }
}

impl<K: Primes> GaloisBackend for Lifted<K> {
    fn proof(&self, certify: bool) -> Result<Proof> {
        let primes = self.module()?.checked_at()?.iter();
        if certify {
            self.h1()?.certify()?;
        }
        Ok(Proof { proved: certify, checked_at: primes.map(|prime| K::write_prime(&self.on.field, prime)).collect() })
    }

    fn splitting_field(&self) -> Result<SplittingField> {
        let k = &self.on.field.k;
        Ok(SplittingField::new(k, &self.module()?.splitting_field()?, |f| k.cleared(f), &|f| self.on.expression(f)))
    }

    fn roots(&self) -> Result<Roots> {
        let (labels, field) = (self.module()?.labels()?, &self.on.field);
        let (prime, p) = (&labels.prime, labels.level.field().ground());
        let image = |(name, value): &(String, _)| {
            Some((name.clone(), in_b(p, &labels.level.base().apply(&field.k.reduce(prime, value)?))))
        };
        let roots = |orbit: Vec<(_, Residue<PrimeField>)>| {
            orbit.into_iter().map(|(class, root)| (class, in_b(p, &root))).collect()
        };
        Ok(Roots {
            prime: K::write_prime(field, prime),
            characteristic: p.p(),
            modulus: in_b(p, labels.level.field().modulus()),
            images: field.generators.iter().filter_map(image).collect(),
            roots_of_unity: labels.unity.iter().map(|(order, root)| (*order, in_b(p, root))).collect(),
            frobenius: labels.frobenius,
            orbits: labels.roots.into_iter().map(roots).collect(),
        })
    }

    fn frobenius_at(&self, prime: &str) -> Result<Vec<Vec<u64>>> {
        self.module()?.frobenius_at(&K::read_prime(&self.on.field, prime)?)?.ok_or_else(|| {
            let causes = "it divides the order of the stalk, or the equations of the curve, its covers or its punctures degenerate there";
            error!(InvalidArgument, "`{}` is not seen to be a prime of good reduction: {causes}", excerpt(prime, 0))
        })
    }
}
