//! An abelian sheaf on an open curve, with the cover Y that makes its generic stalk constant (section 8).

use std::sync::Arc;

use num_bigint::BigInt;

use super::branches::checked_orders;
use super::monodromy::{Cover, Leaf, split};
use super::situation::{Situation, smooth};
use super::stalk::{Generic, Generics, Stalk, leaves};
use crate::algebra::factor::Factor;
use crate::algebra::integer;
use crate::algebra::zn::Zn;
use crate::curve::{Curve, Place, Twist, union, without};
use crate::error::{Guaranteed, Result};
use crate::formula::{Formula, Scope, map_scope};
use crate::sheaf::Description;

/// A description with the functions on X that its formulas name.
pub(crate) struct Form<F: Factor> {
    pub(crate) description: Description,
    pub(crate) scope: Scope<Curve<F>>,
    /// False for a pull-back, where covers may fall apart.
    pub(crate) is_original: bool,
}

/// Places of X.
#[derive(Clone)]
pub(crate) struct Punctures<F: Factor> {
    pub(crate) removed: Vec<Place<F>>,
    /// Where the sheaf is extended by zero. None is removed.
    pub(crate) zero: Vec<Place<F>>,
    /// Where torsors are wanted with sections, though the sheaf stays what it is.
    pub(crate) auxiliary: Vec<Place<F>>,
}

#[derive(Clone)]
pub(crate) struct Sheaf<F: Factor> {
    pub(super) form: Arc<Form<F>>,
    pub(super) punctures: Punctures<F>,
    /// All that follows is on this twist of X.
    pub(crate) twist: Twist<F>,
    pub(crate) situation: Situation<F>,
    pub(super) cover: Arc<Cover<F>>,
    pub(super) leaves: Arc<[Leaf<F>]>,
    /// The places of each of the loci of the description.
    loci: Vec<Vec<Place<F>>>,
}

impl<F: Factor> Sheaf<F> {
    /// On the proper curve.
    pub(crate) fn new(curve: &Curve<F>, form: Form<F>) -> Result<Self> {
        let (removed, zero, auxiliary) = Default::default();
        Self::read(curve, Arc::new(form), Punctures { removed, zero, auxiliary })
    }

    fn read(curve: &Curve<F>, form: Arc<Form<F>>, punctures: Punctures<F>) -> Result<Self> {
        let Form { description, scope, is_original } = &*form;
        for stalk in description.stalks() {
            checked_orders(curve.k(), &stalk.module)?;
            stalk.sheaf.iter().try_for_each(|sheaf| sheaf.as_operand().map(drop))?;
        }
        let loci = description.loci().map(|locus| curve.locus_in(locus, scope)).collect::<Result<Vec<_>>>()?;
        let Punctures { removed, zero, auxiliary } = &punctures;
        let (twist, situation, (cover, leaves)) =
            smooth(Twist::smooth(curve, &[removed, zero, auxiliary, &loci.concat()])?, &|twist| {
                let scope = map_scope(scope, |f| twist.function(f));
                let (cover, mut all) = split(twist.curve(), &[(description, &scope, None)], *is_original)?;
                let situation =
                    Situation { removed: twist.places(removed), marked: twist.places(zero), ..cover.situation.clone() };
                Ok((situation, (Arc::new(cover), all.swap_remove(0).0.into())))
            })?;
        let loci = loci.iter().map(|places| twist.places(places)).collect();
        Ok(Self { form, punctures, twist, situation, cover, leaves, loci })
    }

    /// The same description with other punctures.
    pub(crate) fn punctured(&self, punctures: Punctures<F>) -> Result<Self> {
        let [removed, marked, auxiliary] =
            [&punctures.removed, &punctures.zero, &punctures.auxiliary].map(|places| self.twist.places(places));
        if !removed.iter().chain(&marked).chain(&auxiliary).all(|place| self.twist.curve().is_separable(place)) {
            return Self::read(self.twist.original(), self.form.clone(), punctures);
        }
        Ok(Self { situation: Situation { removed, marked, ..self.situation.clone() }, punctures, ..self.clone() })
    }

    /// The same sheaf, whose torsors have sections at some more places of X.
    pub(super) fn with_auxiliary(&self, places: &[Place<F>]) -> Result<Self> {
        self.punctured(Punctures {
            auxiliary: union([&self.punctures.auxiliary[..], places]),
            ..self.punctures.clone()
        })
    }

    /// The generic stalk, if the sheaf is j_* of it.
    pub(crate) fn stalk(&self) -> Option<Stalk> {
        let generators = self.situation.automorphisms.len();
        self.form.description.is_generic().then(|| Stalk::new(&self.leaves[0].representation, generators))
    }

    /// The places of a locus of the description.
    pub(super) fn locus(&self, formulas: &[Formula]) -> &[Place<F>] {
        let position = self.form.description.loci().position(|locus| std::ptr::eq(locus, formulas));
        &self.loci[position.guaranteed("a locus has been read")]
    }

    /// The places that are neither removed nor marked, and where the stalk may be other than the inertia invariants.
    /// Invariants are exact at a prime that does not divide the order of Gamma.
    pub(super) fn special(&self) -> Vec<Place<F>> {
        let Situation { removed, marked, .. } = &self.situation;
        let branches = if self.is_modular() && !self.form.description.is_generic() {
            self.situation.branch_places()
        } else {
            Vec::new()
        };
        without(&without(&union(self.loci.iter().map(Vec::as_slice).chain([&branches[..]])), removed), marked)
    }

    /// Whether the order of Gamma shares a factor with that of a group in the description.
    pub(super) fn is_modular(&self) -> bool {
        self.rings().iter().any(|ring| (self.situation.degree() as u64).is_multiple_of(ring.prime))
    }

    /// Their product is the least ring over which all groups in the description are modules.
    pub(super) fn rings(&self) -> Vec<Zn> {
        let given = self.form.description.stalks().flat_map(|stalk| &stalk.module);
        let orders = self.leaves.iter().flat_map(|leaf| &leaf.representation.orders).chain(given);
        let mut rings: Vec<_> =
            orders.flat_map(|&order| integer::factor(order)).map(|(prime, e)| Zn { prime, n: prime.pow(e) }).collect();
        rings.sort_unstable();
        rings.chunk_by(|a, b| a.prime == b.prime).map(|same| same[same.len() - 1]).collect()
    }

    /// The generic stalks at a prime, in the frames of some reading of the description.
    pub(super) fn generics<'a>(&'a self, own: &'a [Leaf<F>], ring: Zn, units: Vec<u64>) -> Generics<'a> {
        let leaves = leaves(&self.form.description).into_iter().zip(own.iter().map(|leaf| &leaf.representation));
        Generics { leaves: leaves.collect(), ring, units }
    }

    /// The sheaf's own generic stalk at a prime.
    pub(super) fn generic(&self, ring: Zn, units: Vec<u64>) -> Result<Generic> {
        self.generics(&self.leaves, ring, units).of(&self.form.description, &BigInt::ZERO)
    }
}
