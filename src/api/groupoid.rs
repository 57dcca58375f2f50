//! The groupoid engine behind the handles, written once for every kind of base field.

use std::sync::Arc;

use serde_json::Value;

use super::backend::{CohomologyBackend, GroupoidBackend, SheafBackend};
use super::export::{Moduli, ModuliBackend};
use super::{
    Cohomology, CoveringCurve, Expression, GroupTorsor, KummerCover, Orbit, Places, PointedSet, Sheaf, Torsor,
    TorsorText,
};
use crate::algebra::galois::Primary;
use crate::algebra::group::Permutation;
use crate::algebra::zn;
use crate::cohomology::GaloisModule;
use crate::context::Engine;
use crate::curve::{self, Curve, Place, union, without};
use crate::error::Result;
use crate::field::{Elem, Field};
use crate::formula::{Scope, map_scope};
use crate::groupoid::{self as engine, GroupStalk, Module, Situation, Splitting, scheme::Groupoid};
use crate::input::Reader;
use crate::sheaf::{Description, GroupDescription};

pub(super) type Base<C> = <<C as Carrier>::Splitting as Splitting>::Base;
type Top<C> = <<C as Carrier>::Splitting as Splitting>::Top;

/// What the engine needs from the backend of a curve.
pub(super) trait Carrier: Clone + Send + Sync + 'static {
    type Splitting: Splitting + Send + Sync;

    /// Whether the one generator of every splitting is Frobenius.
    const IS_FINITE: bool;

    fn curve(&self) -> &Curve<Base<Self>>;
    /// The base field as its own splitting field.
    fn start(&self) -> Result<Self::Splitting>;
    fn own<'a>(&self, places: &'a Places) -> Result<&'a [Place<Base<Self>>]>;
    fn set(&self, places: Vec<Place<Base<Self>>>) -> Places;
    fn over_base(&self, f: &curve::Expression<Base<Self>>) -> Expression;
    /// With b for the generator of the splitting field.
    fn over_top(&self, f: &curve::Expression<Top<Self>>) -> Expression;
    /// The `modulus` and `base_generator` of a [`Torsor`].
    fn torsor_field(&self, splitting: &Self::Splitting) -> (Expression, Option<Expression>);

    /// The classes under a sheaf of groups by the fast engine, if it applies.
    fn fast_classes(
        &self,
        _: &Situation<Base<Self>>,
        _: &GroupStalk,
    ) -> Option<Result<engine::PointedSet<Self::Splitting>>> {
        None
    }
}

/// A polynomial, or a constant if there is no variable.
pub(super) fn polynomial<F: Field>(k: &F, f: &[Elem<F>], variable: Option<&str>) -> curve::Expression<F> {
    let exponents = |i: usize| variable.map(|_| i as u32).into_iter().collect();
    let terms = f.iter().enumerate().rev().filter(|(_, c)| !k.is_zero(c)).map(|(i, c)| (exponents(i), c.clone()));
    let variables = variable.map(String::from).into_iter().collect();
    curve::Expression { variables, numerator: terms.collect(), denominator: vec![(exponents(0), k.one())] }
}

fn orbit<C: Carrier>(on: &C, size: usize, f: &[Elem<Base<C>>]) -> Orbit {
    Orbit { size, polynomial: on.over_base(&polynomial(on.curve().k(), f, Some("T"))) }
}

#[derive(Clone)]
pub(super) enum Form {
    Abelian(Description),
    Groups(GroupDescription),
}

/// A sheaf as its caller described it.
#[derive(Clone)]
pub(super) struct Described<C: Carrier> {
    pub(super) on: C,
    pub(super) form: Form,
    pub(super) scope: Scope<Curve<Base<C>>>,
    pub(super) zero: Vec<Place<Base<C>>>,
}

impl<C: Carrier> Described<C> {
    /// The sheaf with a JSON form, if its stalk is not abelian.
    pub(super) fn non_abelian(
        on: &C,
        reader: &Reader,
        form: &Value,
        constants: &Scope<Base<C>>,
    ) -> Result<Option<Sheaf>> {
        let Some(groups) = reader.non_abelian(form)? else { return Ok(None) };
        let scope = on.curve().scope(constants);
        engine::permutation_groups(on.curve(), &scope, &groups)?;
        Ok(Some(Sheaf(Arc::new(Self { on: on.clone(), form: Form::Groups(groups), scope, zero: Vec::new() }))))
    }

    /// Compact support is extension by zero to the proper curve.
    fn placed(
        &self,
        situation: Situation<Base<C>>,
        removed: Option<&Places>,
        compact: bool,
    ) -> Result<Situation<Base<C>>> {
        let removed = removed.map_or(Ok(&[][..]), |places| self.on.own(places))?;
        Ok(match compact {
            true => Situation { marked: union([&self.zero[..], removed]), ..situation },
            false => Situation { marked: without(&self.zero, removed), removed: removed.to_vec(), ..situation },
        })
    }

    fn group_torsor(
        &self,
        torsor: &engine::Torsor<Top<C>>,
        stalk: &GroupStalk,
        elements: &[Permutation],
    ) -> GroupTorsor {
        let (tower, fixed, write) = (&torsor.tower, self.on.curve().names().len(), |f: &_| self.on.over_top(f));
        let radicals = (1..=tower.radicals.len()).map(|i| format!("w{i}"));
        let names: Vec<_> = tower.coordinates.iter().map(|(name, _)| name.clone()).chain(radicals).collect();
        let images = |images: &Vec<_>| names.iter().cloned().zip(images.iter().map(write)).skip(fixed).collect();
        let permutations = |indices: &[usize]| indices.iter().map(|&g| elements[g].clone()).collect::<Vec<_>>();
        let twisted = tower.equation.as_ref().filter(|_| tower.coordinates.len() > fixed);
        GroupTorsor {
            orbit: 0,
            curve: twisted.map(|equation| CoveringCurve {
                equation: write(equation),
                functions: map_scope(&tower.coordinates, write),
            }),
            radicals: tower.radicals.iter().map(|(order, f)| (*order, write(f))).collect(),
            monodromy: tower.automorphisms.iter().map(images).zip(permutations(&torsor.monodromy)).collect(),
            sections: tower
                .marked
                .iter()
                .map(|locus| locus.iter().map(write).collect())
                .zip(permutations(&torsor.sections))
                .collect(),
            automorphism_count: torsor.automorphisms.len(),
            automorphisms: permutations(&stalk.group.few_generators(torsor.automorphisms.iter().copied())),
        }
    }
}

impl<C: Carrier> SheafBackend for Described<C> {
    fn extended_by_zero(&self, places: &Places) -> Result<Sheaf> {
        Ok(Sheaf(Arc::new(Self { zero: union([&self.zero[..], self.on.own(places)?]), ..self.clone() })))
    }

    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        self.module(removed, compact)
    }

    fn described(&self) -> Box<dyn GroupoidBackend> {
        Box::new(self.clone())
    }
}

impl<C: Carrier> GroupoidBackend for Described<C> {
    fn is_abelian(&self) -> bool {
        matches!(self.form, Form::Abelian(_))
    }

    fn module(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        let Form::Abelian(description) = &self.form else {
            return Err(error!(
                InvalidArgument,
                "the stalk is not abelian, so H^1 is no group: ask for the pointed set"
            ));
        };
        let (situation, stalk) = engine::abelian_sheaf(self.on.curve(), &self.scope, description)?;
        let module = Module::new(self.on.start()?, &self.placed(situation.clone(), removed, compact)?, &stalk)?;
        let primary = |part: &engine::Part<_>| Primary {
            prime: part.prime,
            orders: part.orders.clone(),
            frobenius: part.galois[0].clone(),
        };
        let frobenius = C::IS_FINITE.then(|| GaloisModule::new(module.parts.iter().map(primary).collect()).frobenius);
        let (invariants, cover) = (module.invariants(), situation.cover.curve().clone());
        Ok(Cohomology(Arc::new(Solved {
            on: self.on.clone(),
            module,
            invariants,
            frobenius,
            cover,
            orders: stalk.orders,
        })))
    }

    fn pointed_set(&self, removed: Option<&Places>, compact: bool, choice: Engine) -> Result<PointedSet> {
        let Form::Groups(groups) = &self.form else {
            return Err(error!(InvalidArgument, "the stalk is abelian: ask for H^1 as a group"));
        };
        let (situation, stalk, elements) = engine::permutation_groups(self.on.curve(), &self.scope, groups)?;
        let situation = self.placed(situation, removed, compact)?;
        let (engine, set) =
            match (choice != Engine::Groupoid).then(|| self.on.fast_classes(&situation, &stalk)).flatten() {
                Some(set) => ("picard", set?),
                None if choice == Engine::Picard => {
                    return Err(error!(Unsupported, "the picard engine needs a finite field for non-abelian groups"));
                }
                None => ("groupoid", engine::PointedSet::new(self.on.start()?, &situation, &stalk)?),
            };
        let mut torsors: Vec<_> =
            set.torsors.iter().map(|torsor| self.group_torsor(torsor, &stalk, &elements)).collect();
        let mut orbits = Vec::new();
        for (members, f) in set.orbits() {
            members.iter().for_each(|&member| torsors[member].orbit = orbits.len());
            orbits.push(orbit(&self.on, members.len(), &f));
        }
        let (modulus, base_generator) = self.on.torsor_field(&set.splitting);
        Ok(PointedSet {
            engine,
            orbits,
            frobenius: C::IS_FINITE.then(|| set.galois[0].clone()),
            modulus,
            base_generator,
            torsors,
        })
    }

    fn moduli(&self, removed: Option<&Places>, compact: bool) -> Result<Box<dyn ModuliBackend>> {
        let (situation, stalk) = match &self.form {
            Form::Abelian(description) => engine::abelian_groups(self.on.curve(), &self.scope, description)?,
            Form::Groups(groups) => engine::permutation_groups(self.on.curve(), &self.scope, groups)
                .map(|(situation, stalk, _)| (situation, stalk))?,
        };
        Ok(Box::new(Moduli {
            on: self.on.clone(),
            groupoid: Groupoid::new(&self.placed(situation, removed, compact)?, &stalk)?,
        }))
    }
}

struct Solved<C: Carrier> {
    on: C,
    module: Module<C::Splitting>,
    invariants: Vec<u64>,
    frobenius: Option<zn::Matrix>,
    /// The curve Y, and the orders of the generators of the stalk.
    cover: Curve<Base<C>>,
    orders: Vec<u64>,
}

impl<C: Carrier> CohomologyBackend for Solved<C> {
    fn engine(&self) -> &'static str {
        "groupoid"
    }

    fn invariants(&self) -> &[u64] {
        &self.invariants
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        self.frobenius.as_deref()
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        Ok(self.module.orbits()?.iter().map(|(size, f)| orbit(&self.on, *size, f)).collect())
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        let Self { on, module, cover, .. } = self;
        let (splitting, l) = (&module.splitting, module.splitting.field());
        let write = |f: &_| on.over_top(&cover.express_over(l, |c| splitting.embed(c), f));
        let curve = cover.equation().filter(|_| !cover.is(on.curve())).map(|equation| CoveringCurve {
            equation: on.over_base(&equation),
            functions: map_scope(cover.names(), |f| on.over_base(&cover.express(f))),
        });
        let kummer = |(j, &order): (usize, &u64)| {
            let (cocycle, root) = module.torsor(coordinates, j, order);
            KummerCover {
                order,
                root: on.over_top(&polynomial(l, &[root], None)),
                functional: zn::unit_vector(self.orders.len(), j),
                function: write(&cocycle.function),
                trivialisation: (!module.marked.is_empty()).then(|| write(&cocycle.section)),
                trivialised_at: on.set(module.marked.clone()),
                curve: curve.clone(),
            }
        };
        let (modulus, base_generator) = on.torsor_field(splitting);
        Ok(Torsor {
            modulus,
            base_generator,
            covers: self.orders.iter().enumerate().filter(|(_, order)| **order > 1).map(kummer).collect(),
        })
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        zn::identity(self.invariants.len()).iter().map(|generator| self.torsor(generator)).collect()
    }

    fn class_of(&self, _: &TorsorText<'_>) -> Result<Vec<u64>> {
        Err(error!(Unsupported, "the groupoid engine does not find the class of a given torsor"))
    }
}
