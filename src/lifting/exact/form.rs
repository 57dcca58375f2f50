//! The ways to make the equations of a torsor on one summand a function of a datum.

use std::sync::Arc;

use super::{Data, Datum, Stock};
use crate::context::random_below;
use crate::field::Ring;
use crate::lifting::classes::cycles;
use crate::lifting::descent::Shifts;
use crate::lifting::global::Global;
use crate::lifting::lifted_curve::{Lift, Value};
use crate::lifting::numbers::Numbers;
use crate::lifting::site::Role;

/// Weights tried before a form is given up.
const TRIALS: usize = 200;

/// Weights are indices of [`Global::small`].
pub(super) enum Form {
    /// The normal form for a list of bases, with leading coefficient 1 at each.
    Based,
    /// A normal form that needs no base, scaled to make 1 of a sum of its numbers with these weights.
    Gauged(Vec<usize>),
    /// The product over all e lists of the based forms of an e-th part of the class.
    Product,
    /// The [`Numbers::sum`] over all bases and all sections. Their weight in V or U is a power of the value of the sections,
    /// plus multiples of 1 and of the value of the base.
    Sum { weights: [[usize; 2]; 2], exponent: u64 },
}

impl<K: Global> Data<'_, K> {
    /// The first form that serves on a summand without a list of bases, if one does.
    pub(super) fn form(&self, s: usize) -> Form {
        let (Stock { torsors, classes, shifts, .. }, summand) = (self.stock, &self.stock.torsors.summands[s]);
        let (curve, lists) = (&summand.curve, summand.curve.bases.len());
        if lists == 1 {
            return Form::Based;
        }
        // The scale of a gauge depends on the sections.
        let gauge = (shifts.is_none() || torsors.members[0].len() == 1).then(|| self.gauge(s)).flatten();
        let (Some(shifts), None) = (shifts, &gauge) else { return gauge.map_or(Form::Based, Form::Gauged) };
        let cycles = cycles(self.residues.keys().copied(), |class| classes.frobenius[class]);
        let serves = |form: &Form| {
            let mut pairs = cycles.iter().flat_map(|cycle| summand.units.iter().map(|unit| (cycle[0], unit.0)));
            pairs.all(|(class, unit)| {
                let datum = Datum { class, element: self.elements(class)[0], lists: 0, unit };
                self.torsor((s, form), datum, 1).is_some_and(|(numbers, _)| numbers.are_apart(curve))
            })
        };
        let sum = |trial: usize| Form::Sum {
            weights: [(); 2].map(|()| [(); 2].map(|()| random_below(3 + trial as u64 / 4) as usize)),
            exponent: 1 + (trial / 8 % (lists * torsors.members[0].len())) as u64,
        };
        let is_marked = curve.bases[0].iter().all(|&base| curve.split.points[base].role == Role::Marked);
        let sums = (0..if is_marked && shifts[s].is_some() { TRIALS } else { 0 }).map(sum);
        let product = (!(lists as u64).is_multiple_of(summand.kind.ring.prime)).then_some(Form::Product);
        sums.chain(product).find(serves).unwrap_or(Form::Based)
    }

    /// Weights that fix the scale of the torsors on a summand, if their normal forms need no base.
    fn gauge(&self, s: usize) -> Option<Vec<usize>> {
        let (Stock { lifting, torsors, .. }, summand) = (self.stock, &self.stock.torsors.summands[s]);
        let row = |lifts: &mut [Lift<K>], _| {
            let [lift] = lifts else { return None };
            Some(Numbers::new(&summand.curve, lift, 1)?.scaling(&summand.curve, 1))
        };
        let elements = self.residues.keys().flat_map(|&class| &torsors.members[class]);
        let multiples =
            elements.flat_map(|&own| summand.units.iter().map(move |unit| torsors.classes.multiple(unit.1, own)));
        let rows: Vec<_> = multiples.map(|element| summand.with_lifts(element, row)).collect::<Option<_>>()?;
        let rows = rows.concat();
        let length = rows.iter().map(Vec::len).max()?;
        let weights = |trial: usize| -> Vec<usize> {
            let weight = |i| match trial < length {
                true => usize::from(i + trial + 1 == length),
                false => random_below(2 + trial as u64 / 8) as usize,
            };
            (0..length).map(weight).collect()
        };
        (0..length + TRIALS).map(weights).find(|own| rows.iter().all(|row| !lifting.combine(own, row, 1).is_empty()))
    }

    /// Whether the functions of some torsors have the same degrees for all roots of unity.
    pub(super) fn has_one_shape(&self, elements: &[usize]) -> bool {
        self.stock.torsors.summands.iter().zip(&self.forms).enumerate().all(|(s, (summand, form))| {
            let heights =
                |lifts: &mut [Lift<K>], _| lifts.iter().map(|lift| lift.solution.shape.heights).collect::<Vec<_>>();
            let of = |element, power| summand.with_lifts(self.lifted((s, form), element, power), heights);
            elements.iter().all(|&own| summand.units.iter().all(|&(_, power)| of(own, power) == of(own, 1)))
        })
    }

    /// The torsor whose lifts make up a multiple of another.
    fn lifted(&self, (s, form): (usize, &Form), element: usize, power: u64) -> usize {
        let (torsors, summand) = (&self.stock.torsors, &self.stock.torsors.summands[s]);
        let (ring, copies) =
            (summand.kind.ring, if matches!(form, Form::Product) { summand.curve.bases.len() } else { 1 });
        torsors.classes.multiple(power * ring.inv(copies as u64 % ring.n), element)
    }

    fn list(&self, s: usize, datum: Datum) -> usize {
        let curve = &self.stock.torsors.summands[s].curve;
        self.choices.iter().find(|own| Arc::ptr_eq(&own.curve, curve)).map_or(0, |own| own.list(datum))
    }

    /// Whether the Kummer function on a summand differs among some data above one class.
    pub(super) fn varies(&self, s: usize, fibre: &[Datum]) -> bool {
        match self.forms[s] {
            Form::Based => fibre.iter().any(|&datum| self.list(s, datum) != self.list(s, fibre[0])),
            Form::Gauged(_) => fibre.iter().any(|datum| datum.element != fibre[0].element),
            Form::Product | Form::Sum { .. } => false,
        }
    }

    /// For a sum, the weights of each special point. The sections of the torsor are a `power` of those of `element`.
    fn resolvents(
        &self,
        (s, shifts): (usize, &Shifts),
        (weights, exponent): (&[[usize; 2]; 2], u64),
        (element, power): (usize, u64),
        precision: usize,
    ) -> Option<Vec<[Value<K>; 2]>> {
        let (Stock { lifting, torsors, .. }, summand) = (self.stock, &self.stock.torsors.summands[s]);
        let (ring, order, thetas) = (lifting.at.ring(precision), summand.kind.ring, summand.curve.thetas(precision));
        let mut sums = vec![[ring.zero(), ring.zero()]; thetas.len()];
        for (&difference, powers) in shifts {
            let value =
                lifting.value(&**torsors, &self.sections, torsors.classes.sum(element, difference), precision)?;
            for (&base, shift) in powers {
                // Another section divides v by the root of unity between them, and multiplies u by it.
                for (i, sign) in [order.n - 1, 1].into_iter().enumerate() {
                    let rest = lifting.combine(&weights[i], &[ring.one(), thetas[base].clone()], precision);
                    let root = lifting.at.root_of_unity(order, shift * power % order.n * sign, precision);
                    let term = ring.mul(&root, &ring.pow(&ring.add(&value, &rest), exponent));
                    sums[base][i] = ring.add(&sums[base][i], &term);
                }
            }
        }
        Some(sums)
    }

    /// The numbers of a datum's torsor on a summand, and the power of Frobenius that they still need.
    pub(super) fn torsor(
        &self,
        (s, form): (usize, &Form),
        datum: Datum,
        precision: usize,
    ) -> Option<(Numbers<K>, usize)> {
        let (lifting, summand) = (&self.stock.lifting, &self.stock.torsors.summands[s]);
        let (curve, period) = (&*summand.curve, lifting.at.level.degree());
        let power =
            summand.units.iter().find(|unit| unit.0 == datum.unit % summand.kind.ring.n).map_or(1, |unit| unit.1);
        let mut resolvents = Vec::new();
        if let Form::Sum { weights, exponent } = form {
            let shifts = self.stock.shifts.as_ref()?[s].as_ref()?;
            resolvents = self.resolvents((s, shifts), (weights, *exponent), (datum.element, power), precision)?;
        }
        summand.with_lifts(self.lifted((s, form), datum.element, power), |lifts, times| {
            let back = (period - times % period) % period;
            let mut based = |list: usize| {
                let lift = &mut lifts[list % lifts.len()];
                let numbers = Numbers::new(curve, lift, precision)?;
                let scales: Vec<_> = match form {
                    Form::Gauged(weights) => numbers
                        .scaling(curve, precision)
                        .iter()
                        .map(|own| lifting.combine(weights, own, precision))
                        .collect(),
                    _ => curve.bases[list].iter().map(|&base| numbers.lead(curve, lift, base, precision)).collect(),
                };
                numbers.scaled(curve, &scales, precision)
            };
            let numbers = match form {
                Form::Based | Form::Gauged(_) => based(curve.conjugate_list(self.list(s, datum), back)),
                Form::Product => (1..curve.bases.len())
                    .fold(based(0), |product, list| Some(product?.times(&based(list)?, curve, precision))),
                Form::Sum { .. } => {
                    let weight = |base: usize| {
                        let own = &resolvents[curve.conjugate_point(base, times)];
                        own.each_ref().map(|c| lifting.at.conjugate(c, back, precision))
                    };
                    Numbers::sum(curve, lifts, &weight, precision)
                }
            };
            Some((numbers?, times))
        })
    }
}
