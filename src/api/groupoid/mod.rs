//! The groupoid engine behind the handles, written once for every kind of base field.

mod abelian;
mod closed;
mod local;
mod solved;

use std::sync::Arc;

use serde_json::Value;

pub(super) use closed::closed_form;

use super::SplittingField;
use super::backend::{GroupoidBackend, SheafBackend, TypedCurve, not_here};
use super::export::{Moduli, ModuliBackend};
use super::galois::{Exact, GaloisBackend};
use super::local::LocalBackend;
use super::shortcut::Deferred;
use super::{Cohomology, CoveringCurve, Expression, GroupTorsor, Orbit, Places, PointedSet, Sheaf};
use crate::algebra::group::Permutation;
use crate::context::{self, Cache, Engine};
use crate::curve::{self, Curve, Place, Twist, union, without};
use crate::error::Result;
use crate::field::{Elem, Field};
use crate::formula::{Scope, map_scope};
use crate::groupoid::{
    self as engine, GroupStalk, Module, Punctures, Situation, Slicer, Source, Splitting, Stalk, scheme::Groupoid,
};
use crate::input::Reader;
use crate::sheaf::{Description, GroupDescription};
use abelian::Question;

pub(super) type Base<C> = <<C as Carrier>::Splitting as Splitting>::Base;
type Top<C> = <<C as Carrier>::Splitting as Splitting>::Top;

/// What the engine needs from the backend of a curve.
pub(super) trait Carrier: TypedCurve<K = Base<Self>> {
    type Splitting: Splitting;

    /// Whether the one generator of every splitting is Frobenius.
    const IS_FINITE: bool;
    /// Where Kummer functions come from, unless the caller asks for the paper's equations.
    const FAST_SOURCE: Source<Self::Splitting>;

    /// The base field as its own splitting field.
    fn start(&self) -> Result<Self::Splitting>;
    /// The element whose image a torsor's `base_generator` is.
    fn base_generator(&self) -> Option<Elem<Base<Self>>> {
        None
    }
    fn over_base(&self, f: &curve::Expression<Base<Self>>) -> Expression;
    /// With b for the generator of the splitting field.
    fn over_top(&self, f: &curve::Expression<Top<Self>>) -> Expression;
    /// The `modulus` and `base_generator` of a [`Torsor`].
    fn torsor_field(&self, splitting: &Self::Splitting) -> (Expression, Option<Expression>);

    /// H^1 without a splitting field, if there is a formula for it. The places are those where the sheaf is zero.
    fn closed_form(&self, _: &Situation<Base<Self>>, _: &Stalk, _: &Places) -> Option<Cohomology> {
        None
    }

    fn splitting_field(&self, _: &Module<Self::Splitting>) -> Result<SplittingField> {
        Exact.splitting_field()
    }
}

/// A polynomial, or a constant if there is no variable.
pub(super) fn polynomial<F: Field>(k: &F, f: &[Elem<F>], variable: Option<&str>) -> curve::Expression<F> {
    let exponents = |i: usize| variable.map(|_| i as u32).into_iter().collect();
    let terms = f.iter().enumerate().rev().filter(|(_, c)| !k.is_zero(c)).map(|(i, c)| (exponents(i), c.clone()));
    let variables = variable.map(String::from).into_iter().collect();
    curve::Expression { variables, numerator: terms.collect(), denominator: vec![(exponents(0), k.one())] }
}

pub(super) fn orbit<C: Carrier>(on: &C, size: usize, f: &[Elem<Base<C>>]) -> Orbit {
    Orbit { size, polynomial: on.over_base(&polynomial(on.curve().k(), f, Some("T"))) }
}

/// The curve Y, unless it is X.
pub(super) fn covering_curve<C: Carrier>(on: &C, situation: &Situation<Base<C>>) -> Option<CoveringCurve> {
    let cover = situation.cover.curve();
    cover.equation().filter(|_| !cover.is(&situation.base)).map(|equation| CoveringCurve {
        equation: on.over_base(&equation),
        functions: map_scope(cover.names(), |f| on.over_base(&cover.express(f))),
    })
}

fn source<C: Carrier>(choice: Engine) -> Source<C::Splitting> {
    if choice == Engine::Groupoid { Slicer::source } else { C::FAST_SOURCE }
}

/// What a description gives on a curve with some names: a situation without special places, and the stalk.
type Reading<'a, F, T> = &'a dyn Fn(&Curve<F>, &Scope<Curve<F>>) -> Result<(Situation<F>, T)>;

/// A situation with its stalk, on a twist of the curve.
type Smooth<F, T> = (Twist<F>, Situation<F>, T);

#[derive(Clone)]
pub(super) enum Form {
    Abelian(Description),
    Groups(GroupDescription),
}

/// A sheaf as its caller described it.
#[derive(Clone)]
pub(super) struct Described<C: Carrier> {
    on: C,
    form: Form,
    scope: Scope<Curve<Base<C>>>,
    zero: Vec<Place<Base<C>>>,
    /// False if its covers may fall apart.
    is_original: bool,
    /// An abelian sheaf on the proper curve, before any extension by zero.
    proper: Arc<Cache<engine::Sheaf<Base<C>>>>,
}

impl<C: Carrier> Described<C> {
    pub(super) fn new(
        on: &C,
        form: Form,
        scope: Scope<Curve<Base<C>>>,
        zero: Vec<Place<Base<C>>>,
        is_original: bool,
    ) -> Self {
        Self { on: on.clone(), form, scope, zero, is_original, proper: Arc::default() }
    }

    /// Compact support is extension by zero to the proper curve.
    fn punctures(&self, removed: Option<&Places>, compact: bool) -> Result<Punctures<Base<C>>> {
        let places = removed.map_or(Ok(&[][..]), |places| self.on.own(places))?;
        let (removed, zero) = match compact {
            true => (Vec::new(), union([&self.zero[..], places])),
            false => (places.to_vec(), without(&self.zero, places)),
        };
        Ok(Punctures { removed, zero, auxiliary: Vec::new() })
    }

    /// The sheaf with a JSON form, if its stalk is not abelian.
    pub(super) fn non_abelian(
        on: &C,
        reader: &Reader,
        form: &Value,
        constants: &Scope<Base<C>>,
    ) -> Result<Option<Sheaf>> {
        let Some(groups) = reader.non_abelian(form)? else { return Ok(None) };
        backend!("groupoid");
        let scope = on.curve().scope(constants);
        engine::permutation_groups(on.curve(), &scope, &groups)?;
        Ok(Some(Sheaf(Arc::new(Self::new(on, Form::Groups(groups), scope, Vec::new(), true)))))
    }

    /// The situation on the least twist that makes it smooth.
    fn smooth<T>(
        &self,
        removed: Option<&Places>,
        compact: bool,
        read: Reading<Base<C>, T>,
    ) -> Result<Smooth<Base<C>, T>> {
        let Punctures { removed, zero, .. } = self.punctures(removed, compact)?;
        engine::smooth(Twist::smooth(self.on.curve(), &[&removed, &zero])?, &|twist| {
            let (situation, stalk) = read(twist.curve(), &map_scope(&self.scope, |f| twist.function(f)))?;
            Ok((Situation { removed: twist.places(&removed), marked: twist.places(&zero), ..situation }, stalk))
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
    fn local(&self) -> Result<&dyn LocalBackend> {
        Err(not_here("local invariants"))
    }

    fn extended_by_zero(&self, places: &Places) -> Result<Sheaf> {
        Ok(Sheaf(Arc::new(Self { zero: union([&self.zero[..], self.on.own(places)?]), ..self.clone() })))
    }

    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        self.module(removed, compact)
    }

    fn described(&self) -> &dyn GroupoidBackend {
        self
    }
}

impl<C: Carrier> GroupoidBackend for Described<C> {
    fn is_abelian(&self) -> bool {
        matches!(self.form, Form::Abelian(_))
    }

    fn local(&self) -> &dyn LocalBackend {
        backend!("groupoid");
        self
    }

    fn module(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        backend!("groupoid");
        require!(
            self.is_abelian(),
            InvalidArgument,
            "the stalk is not abelian, so H^1 is no group: ask for the pointed set"
        );
        Question::new(self, self.punctures(removed, compact)?, context::engine()).h1()
    }

    fn deferred(&self, removed: Option<&Places>, compact: bool) -> Result<Arc<dyn Deferred>> {
        backend!("groupoid");
        Ok(Question::new(self, self.punctures(removed, compact)?, context::engine()))
    }

    fn pointed_set(&self, removed: Option<&Places>, compact: bool, choice: Engine) -> Result<PointedSet> {
        backend!("groupoid");
        let Form::Groups(groups) = &self.form else {
            return Err(error!(InvalidArgument, "the stalk is abelian: ask for H^1 as a group"));
        };
        require!(
            C::IS_FINITE || choice != Engine::Picard,
            Unsupported,
            "the picard engine needs a finite field for non-abelian groups"
        );
        let read = |curve: &_, scope: &_| engine::permutation_groups(curve, scope, groups);
        let (twist, situation, (stalk, elements)) = self.smooth(removed, compact, &read)?;
        let set = engine::PointedSet::new(self.on.start()?, &situation, &stalk, source::<C>(choice))?;
        let mut torsors: Vec<_> =
            set.torsors.iter().map(|torsor| self.group_torsor(torsor, &stalk, &elements)).collect();
        if twist.power > 1 {
            torsors.iter_mut().for_each(|torsor| torsor.pull_back(twist.power));
        }
        let mut orbits = Vec::new();
        for (members, f) in set.orbits() {
            members.iter().for_each(|&member| torsors[member].orbit = orbits.len());
            orbits.push(orbit(&self.on, members.len(), &f));
        }
        let (modulus, base_generator) = self.on.torsor_field(&set.splitting);
        Ok(PointedSet {
            engine: if C::IS_FINITE && choice != Engine::Groupoid { "picard" } else { "groupoid" },
            orbits,
            frobenius: C::IS_FINITE.then(|| set.galois[0].clone()),
            modulus,
            base_generator,
            torsors,
        })
    }

    fn moduli(&self, removed: Option<&Places>, compact: bool) -> Result<Box<dyn ModuliBackend>> {
        backend!("groupoid");
        let read = |curve: &_, scope: &_| match &self.form {
            Form::Abelian(description) => engine::abelian_groups(curve, scope, description),
            Form::Groups(groups) => {
                engine::permutation_groups(curve, scope, groups).map(|(situation, (stalk, _))| (situation, stalk))
            }
        };
        let (twist, situation, stalk) = self.smooth(removed, compact, &read)?;
        let groupoid = Groupoid::new(&situation, &stalk)?;
        let mut coordinate = self.on.over_base(&twist.curve().express(&groupoid.coordinate));
        coordinate.pull_back(twist.power);
        Ok(Box::new(Moduli { on: self.on.clone(), groupoid, coordinate }))
    }
}
