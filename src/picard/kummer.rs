//! Classes of M on one sheet, as divisors and as functions.

use num_bigint::BigInt;

use super::jacobian::{Class, Jacobian};
use super::{Cocycle, Sheet};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::Vector;
use crate::curve::{Chart, Divisor, Function, Ideal, Interpolator, Place};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Poly, Residue, Ring, poly};

/// A divisor D with values t at the marked points, and multiplicities r below n at the removed points, such that some f
/// has div f = n D + r and leading coefficients t^n.
#[derive(Clone)]
pub(super) struct Kummer<B: Finite> {
    pub(super) class: Class<Extension<B>>,
    pub(super) residues: Vec<u64>,
}

impl<B: Finite> Sheet<B> {
    /// Brings any multiplicities into range, by moving their multiples of n into the divisor.
    pub(super) fn kummer(
        &self,
        jacobian: &Jacobian<Extension<B>>,
        mut terms: Vec<(BigInt, Class<Extension<B>>)>,
        multiplicities: &[i64],
    ) -> Kummer<B> {
        let n = self.ring.n as i64;
        let carries = multiplicities.iter().zip(&self.removed).filter(|(r, _)| r.div_euclid(n) != 0);
        terms.extend(carries.map(|(r, point)| (r.div_euclid(n).into(), jacobian.point(point))));
        Kummer {
            class: jacobian.combination(terms),
            residues: multiplicities.iter().map(|&r| self.ring.int(r)).collect(),
        }
    }

    pub(super) fn combine<'a>(
        &self,
        jacobian: &Jacobian<Extension<B>>,
        terms: impl IntoIterator<Item = (u64, &'a Kummer<B>)>,
    ) -> Kummer<B> {
        let (n, mut classes, mut multiplicities) = (self.ring.n as i64, Vec::new(), vec![0; self.removed.len()]);
        for (c, element) in terms.into_iter().filter(|&(c, _)| c != 0) {
            let c = if 2 * c as i64 > n { c as i64 - n } else { c as i64 };
            multiplicities.iter_mut().zip(&element.residues).for_each(|(sum, &r)| *sum += c * r as i64);
            classes.push((c.into(), element.class.clone()));
        }
        self.kummer(jacobian, classes, &multiplicities)
    }

    /// The function with divisor `order` D + r, up to a constant, for a class D that is not negated.
    pub(super) fn function_of(
        &self,
        class: &Class<Extension<B>>,
        order: u64,
        residues: &[u64],
    ) -> Function<Extension<B>> {
        let (curve, model) = (self.curve(), self.curve().model());
        let parts = self.removed.iter().zip(residues).filter(|&(_, &r)| r != 0);
        let removed: Divisor<_> = parts.map(|(point, &r)| (point.place().clone(), r as i64)).collect();
        let finite =
            model.ideal_product(&model.ideal_power(&class.ideal, order), &curve.ideal(Chart::Finite, &removed));
        let (infinite, degree) = (curve.ideal(Chart::Infinite, &removed), -class.fibres * order as i64);
        let mut sections = curve.sections(&finite, &infinite, degree);
        let has_degree_zero = (finite.colength() + infinite.colength()) as i64 == degree * curve.degree() as i64;
        check!(has_degree_zero && sections.len() == 1, "the divisor of a torsor is principal");
        Function::integral(self.field(), sections.remove(0))
    }

    /// The torsor of a class whose divisor is not negated.
    pub(super) fn cocycle(&self, element: &Kummer<B>, function: &Function<Extension<B>>) -> Cocycle<Extension<B>> {
        let (k, curve) = (self.field(), self.curve());
        let terms: Vec<_> = self.marked.iter().map(|point| curve.leading_term(function, point)).collect();
        let powers: Vec<_> = element.class.values.iter().map(|value| k.pow(value, self.ring.n)).collect();
        let scale = match terms.first() {
            Some((_, lead)) => k.div(&powers[0], lead),
            None => {
                let top = function.numerator.iter().rev().find_map(|entry| entry.last());
                k.inv(top.guaranteed("a Kummer function is not zero"))
            }
        };
        let agree = terms.iter().zip(&powers).all(|((_, lead), power)| k.equal(&k.mul(lead, &scale), power));
        check!(agree, "a trivialisation is an n-th root of the Kummer function");
        let orders: Vec<_> = terms.iter().map(|(valuation, _)| valuation / self.ring.n as i64).collect();
        let Class { ideal, fibres, values, .. } = &element.class;
        let section = Interpolator::new(curve, ideal, -fibres, &self.marked, &orders).function(values);
        Cocycle { function: curve.mul(function, &curve.constant(scale)), section }
    }

    /// The class of a torsor on this component, or why it is none.
    ///
    /// At the `unknown` marked places its section is ignored and any root is taken; `None` if the field has none.
    /// A `support` as in `Curve::support` saves time, and vouches that the cover is unramified where it should be.
    pub(super) fn class_of(
        &self,
        cocycle: &Cocycle<Extension<B>>,
        unknown: &[Place<Extension<B>>],
        support: Option<Poly<Extension<B>>>,
    ) -> Result<Option<Kummer<B>>> {
        let (k, curve, n) = (self.field(), self.curve(), self.ring.n);
        let is_defined =
            !curve.is_zero(&cocycle.function) && (self.marked.is_empty() || !curve.is_zero(&cocycle.section));
        require!(is_defined, InvalidTorsor, "a function of the torsor is zero on a component of the curve");
        // The n-th power of a polynomial makes the function integral.
        let (integral, scale, height) = curve.clear_denominators(&[(&cocycle.function, n as usize)]);
        let flipped = curve.model().flip_element(&integral[0], height * n as i64);
        let mut infinite = Divisor::new();
        let principal = curve.model().principal_ideal(&integral[0]);
        if principal.colength() as i64 != height * n as i64 * curve.degree() as i64 {
            for place in curve.places_at_infinity() {
                infinite.push((place.clone(), self.divide_order(place, place.order(&flipped))?));
            }
        }
        let function = Function::integral(k, integral[0].clone());
        let orders: Vec<_> = self.removed.iter().map(|point| curve.leading_term(&function, point).0).collect();
        let guess = support.and_then(|support| self.simple_root_ideal(&integral[0], &principal, &support, &orders));
        let root = || curve.root_ideal((&integral[0], &principal), n, &|place, order| self.divide_order(place, order));
        let mut class = self.jacobian.class(guess.map_or_else(root, Ok)?, -height);
        let scale = curve.polynomial(scale);
        let terms: Vec<_> = self.marked.iter().map(|point| curve.leading_term(&cocycle.function, point)).collect();
        let is_known = |i: usize| !unknown.contains(&self.origins[i].0);
        // With no section to keep, the function matters only up to a constant.
        let constant =
            terms.first().filter(|_| !(0..terms.len()).any(is_known)).map_or_else(|| k.one(), |(_, lead)| k.inv(lead));
        for (i, (point, (order, lead))) in self.marked.iter().zip(&terms).enumerate() {
            let lead = k.mul(lead, &constant);
            let root = if is_known(i) {
                let (root_order, root) = curve.leading_term(&cocycle.section, point);
                let is_root = *order == root_order * n as i64 && k.equal(&lead, &k.pow(&root, n));
                require!(
                    is_root,
                    InvalidTorsor,
                    "the trivialisation is not a root of order {n} of the function at a place where one is needed"
                );
                root
            } else if self.unity.symbol(&lead) == 0 {
                self.unity.root(&lead)
            } else {
                return Ok(None);
            };
            class.values[i] = k.mul(&root, &curve.leading_term(&scale, point).1);
        }
        let class = self.jacobian.add(&class, &self.jacobian.class_at_infinity(&infinite));
        Ok(Some(Kummer { class, residues: orders.into_iter().map(|order| self.ring.int(order)).collect() }))
    }

    fn divide_order(&self, place: &Place<Extension<B>>, order: i64) -> Result<i64> {
        let n = self.ring.n as i64;
        let is_allowed = order % n == 0 || self.removed.iter().any(|point| point.place() == place);
        require!(
            is_allowed,
            InvalidTorsor,
            "the cover is ramified: its function has order {} modulo {n} at a place that is not removed",
            order % n
        );
        Ok(order / n)
    }

    /// The root of the ideal of `a` if, apart from its `orders` at the removed points, `a` has only zeros of order n in unramified
    /// fibres without such points. Its orders there are known to be multiples of n, so counting degrees shows it.
    fn simple_root_ideal(
        &self,
        a: &Vector<Extension<B>>,
        principal: &Ideal<Extension<B>>,
        support: &[Residue<B>],
        orders: &[i64],
    ) -> Option<Ideal<Extension<B>>> {
        let (k, curve, model, n) = (self.field(), self.curve(), self.curve().model(), self.ring.n as i64);
        let embedding = self.component.closure.embedding(&self.component.constants, &self.level);
        let removed = || self.removed.iter().zip(orders).filter(|(point, _)| point.chart() == Chart::Finite);
        let discriminant = poly::map(k, self.component.curve().discriminant(), |c| embedding.apply(c));
        let special = removed().map(|(point, _)| poly::linear(k, point.x())).chain([discriminant]);
        let ordinary =
            special.fold(k.radical(support), |rest, special| poly::div(k, &rest, &poly::gcd(k, &rest, &special)));
        let zeros = model.adjoin(&model.fibre(&ordinary), a);
        let is_all =
            zeros.colength() as i64 * n + removed().map(|(_, order)| order).sum::<i64>() == principal.colength() as i64;
        let whole_parts: Divisor<_> = removed()
            .filter(|&(_, &order)| order >= n)
            .map(|(point, order)| (point.place().clone(), order / n))
            .collect();
        is_all.then(|| model.ideal_product(&curve.ideal(Chart::Finite, &whole_parts), &zeros))
    }
}
