//! Two groups on one cover W, the first perhaps pulled back along a map of curves.

use num_bigint::BigInt;

use super::classes::Classes;
use super::compositum::Node;
use super::frames::{self, Frame, Word};
use super::h1::{H1, Torsors};
use super::kummer::Unity;
use super::monodromy::{Leaf, split};
use super::sheaf::Sheaf;
use super::situation::{Geometric, Situation, smooth};
use super::splitting::{Attempt, Homomorphism, Splitting};
use super::stalk::{Generic, kronecker};
use crate::algebra::factor::Factor;
use crate::algebra::galois;
use crate::algebra::zn::Matrix;
use crate::curve::{CurveMap, Function, Place, Twist};
use crate::error::{Guaranteed, Result};
use crate::field::Ring;
use crate::formula::map_scope;

/// The way from the twist on which a sheaf lives to a twist that may be higher, of a curve that maps to its own.
struct Step<F: Factor> {
    raised: Twist<F>,
    map: CurveMap<F>,
}

impl<F: Factor> Step<F> {
    fn new(sheaf: &Sheaf<F>, map: &CurveMap<F>, twist: &Twist<F>) -> Result<Self> {
        let (raised, names) =
            (Twist::by(sheaf.twist.curve(), twist.power / sheaf.twist.power)?, sheaf.twist.original().names());
        let image = |name: &str| Some(twist.function(&map.pull(&names.iter().find(|(own, _)| own == name)?.1)));
        let map = if twist.power == 1 { Some(map.clone()) } else { raised.curve().map_by(twist.curve(), image) };
        Ok(Self { raised, map: map.guaranteed("a map of curves has a twist") })
    }

    fn function(&self, f: &Function<F>) -> Function<F> {
        self.map.pull(&self.raised.function(f))
    }
}

/// One of the two groups, as seen from W.
pub(super) struct Leg<'a, S: Splitting> {
    pub(super) h1: &'a H1<S>,
    /// The power to which coefficients are raised before `cover` pulls functions from Y to W.
    power: u64,
    cover: CurveMap<S::Base>,
    /// The sheaf in frames on W, and the word that leads from those to its own.
    leaves: Vec<Leaf<S::Base>>,
    word: Word,
}

pub(super) struct Joint<'a, S: Splitting> {
    pub(super) twist: Twist<S::Base>,
    /// Without punctures.
    pub(super) situation: Situation<S::Base>,
    legs: [Leg<'a, S>; 2],
}

/// A group over a field that holds the other's too.
pub(super) struct Carried<'a, S: Splitting> {
    pub(super) leg: &'a Leg<'a, S>,
    pub(super) curves: &'a Geometric<'a, S>,
    pub(super) embedding: Homomorphism<S::Top>,
}

impl<'a, S: Splitting> Joint<'a, S> {
    /// Each map pulls functions from the curve of its group to that of the second.
    pub(super) fn new(groups: [&'a H1<S>; 2], maps: [&CurveMap<S::Base>; 2]) -> Result<Self> {
        let sheaves = groups.map(|group| &group.sheaf);
        let least = Twist::by(maps[1].curve(), sheaves[0].twist.power.max(sheaves[1].twist.power))?;
        let (twist, situation, (steps, all)) = smooth(least, &|twist| {
            let steps = [Step::new(sheaves[0], maps[0], twist)?, Step::new(sheaves[1], maps[1], twist)?];
            let scopes = [0, 1].map(|i| map_scope(&sheaves[i].form.scope, |f| twist.function(&maps[i].pull(f))));
            let modulus = |i: usize| sheaves[i].cover.modulus.iter().map(|c| steps[i].function(c)).collect();
            // The second comes first, so that W is often its Y.
            let readings = [1, 0].map(|i| (&sheaves[i].form.description, &scopes[i], Some(modulus(i))));
            let (cover, all) = split(twist.curve(), &readings, false)?;
            Ok((cover.situation, (steps, all)))
        })?;
        let (whole, mut legs) = (situation.cover.curve(), Vec::new());
        for ((h1, step), (leaves, root)) in groups.into_iter().zip(&steps).zip(all.into_iter().rev()) {
            let (own, root) = (h1.sheaf.situation.cover.curve(), root.guaranteed("a modulus has a root"));
            let up = |f: &Function<S::Base>| situation.cover.pull(&step.function(f));
            let image = |i: usize| {
                let coefficients = h1.sheaf.cover.adjunction.coefficients(&own.basis_function(i));
                crate::field::poly::eval(whole, &coefficients.iter().map(up).collect::<Vec<_>>(), &root)
            };
            let x = up(&h1.sheaf.situation.base.names()[0].1);
            let cover = CurveMap::new(whole, x, &(0..own.degree()).map(image).collect::<Vec<_>>());
            let frame = Frame::join(h1.sheaf.leaves.iter().map(|leaf| &leaf.frame));
            let frame = frame.map(|f| cover.pull(&f.map(whole.k(), |c| step.raised.constant(c))));
            let joint = Frame::join(leaves.iter().map(|leaf| &leaf.frame));
            let is_own = |(images, _): &(Vec<usize>, Word)| {
                let mut pairs =
                    frame.labels.iter().zip(images).flat_map(|((_, own), &i)| own.iter().zip(&joint.labels[i].1));
                pairs.all(|(a, b)| whole.equal(&a.1, &b.1))
            };
            let word = frame.orbit()?.into_iter().find(is_own).guaranteed("two frames differ by a permutation").1;
            legs.push(Leg { h1, power: step.raised.power as u64, cover, leaves, word });
        }
        Ok(Self { twist, situation, legs: legs.try_into().ok().guaranteed("there are two groups") })
    }

    /// Whether the order of the group of W shares a factor with that of the second generic stalk.
    pub(super) fn is_modular(&self) -> bool {
        self.legs[1].h1.torsors.iter().any(|part| (self.situation.degree() as u64).is_multiple_of(part.ring.prime))
    }

    /// What `work` makes of the groups over one field, at each prime of both generic stalks. It is given the roots of
    /// unity for both descriptions.
    pub(super) fn at_primes<T>(&self, work: &Work<S, T>) -> Result<Vec<(u64, T)>> {
        let [first, second] = self.legs.each_ref().map(|leg| leg.h1);
        let (common, images) = Node::join([&first.field, &second.field])?;
        let found = common.clone().grow(|splitting| {
            let (curves, up) =
                (Geometric::new(splitting, &self.situation)?, common.embedding(splitting, &common.locate(splitting)?));
            let carried = [0, 1].map(|i| {
                let leg = &self.legs[i];
                Carried {
                    leg,
                    curves: &curves,
                    embedding: leg.h1.module.splitting.embedding(splitting, &up(&images[i])),
                }
            });
            let mut found = Vec::new();
            for own in &first.torsors {
                let Some(other) = second.torsors.iter().find(|other| other.ring.prime == own.ring.prime) else {
                    continue;
                };
                let unity = Unity::of(splitting, own.ring.max(other.ring))?;
                let unity = unity.subgroup(unity.ring.n, carried[0].unit(own, &unity));
                found.push((own.ring.prime, work(&carried, [own, other], &unity)?));
            }
            Ok(found)
        })?;
        Ok(found.1)
    }

    /// The group M of W, for some removed and marked places of the original curve.
    pub(super) fn classes(
        &self,
        curves: &Geometric<S>,
        unity: &Unity<S::Top>,
        [removed, marked]: [&[Place<S::Base>]; 2],
    ) -> Attempt<Classes<S::Top>, S::Top> {
        let fibres =
            self.twist.places(marked).iter().map(|place| curves.fibre(place)).collect::<Attempt<Vec<_>, _>>()?;
        Classes::new(curves, unity, &self.twist.places(removed), &fibres, &*(self.legs[1].h1.source)(curves.splitting))
    }
}

type Work<'a, S, T> = dyn Fn(
        &[Carried<S>; 2],
        [&Torsors<<S as Splitting>::Top>; 2],
        &Unity<<S as Splitting>::Top>,
    ) -> Attempt<T, <S as Splitting>::Top>
    + 'a;

impl<S: Splitting> Carried<'_, S> {
    /// The unit u for which the group's own root of unity is the u-th power of that of `unity` with the same order.
    fn unit(&self, own: &Torsors<S::Top>, unity: &Unity<S::Top>) -> u64 {
        unity.subgroup(own.classes.unity.ring.n, 1).log(&(self.embedding)(&own.classes.unity.generator))
    }

    /// The generic stalk on W.
    pub(super) fn generic(&self, own: &Torsors<S::Top>, unity: &Unity<S::Top>) -> Result<Generic> {
        let (sheaf, units) = (&self.leg.h1.sheaf, unity.characters(self.curves.splitting));
        sheaf.generics(&self.leg.leaves, own.ring, units).of(&sheaf.form.description, &BigInt::ZERO)
    }

    /// Some elements of the group's own M (x) A, as elements of that of W, for the root of unity of `classes`.
    pub(super) fn pull(
        &self,
        own: &Torsors<S::Top>,
        classes: &Classes<S::Top>,
        lists: [&Matrix; 2],
    ) -> Result<[Matrix; 2]> {
        let (Leg { h1, power, cover, word, .. }, splitting, ring) = (self.leg, self.curves.splitting, own.ring);
        let (l, unit) = (splitting.field(), self.unit(own, &classes.unity));
        let cover = cover.map_field(&classes.whole, |c| splitting.embed(c));
        let matrix = classes.matrix(&own.classes, &|f| cover.pull(&f.map(l, |c| l.pow(&(self.embedding)(c), *power))));
        let Generic { representation, twists } = h1.sheaf.generic(ring, vec![unit])?;
        // Raising coefficients to a power multiplies the class of a Kummer torsor by it.
        let (change, scalar) = (
            galois::compose(&twists[0], &frames::matrix(&representation, word), &own.orders),
            ring.inv(unit * (power % ring.n) % ring.n),
        );
        let map = kronecker(&matrix, &change.iter().map(|row| ring.scale(row, scalar)).collect::<Matrix>(), ring.n);
        Ok(lists.map(|rows| galois::compose(rows, &map, &own.orders.repeat(classes.rank()))))
    }
}
