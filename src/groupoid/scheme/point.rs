//! Kummer torsors as points of the full equations, for tests.

use std::collections::HashMap;
use std::ops::Range;

use super::{Groupoid, Part, System};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::Vector;
use crate::curve::{Chart, Curve, Function};
use crate::field::{Elem, Field, Ring, poly};
use crate::groupoid::situation::Adjunction;
use crate::sort::Arrange;

/// The values of the variables with each name.
pub(crate) type Values<F> = HashMap<String, Vec<Elem<F>>>;

/// The type and the data of the torsor z^n = `function`, with z = `section` over 0, where the fibre must be split.
/// `roots` are the powers of a primitive n-th root of unity.
pub(crate) fn of_torsor<F: Factor>(
    curve: &Curve<F>,
    roots: &[Elem<F>],
    function: &Function<F>,
    section: Option<&Function<F>>,
) -> (Vec<i64>, Values<F>) {
    let (k, mut cover) = (curve.k(), Adjunction::new(curve));
    cover.adjoin("z", &poly::sub(curve, &poly::monomial(curve, roots.len()), std::slice::from_ref(function))).unwrap();
    let (top, d) = (cover.curve(), cover.curve().model().degrees());
    let mut order: Vec<_> = (0..d.len()).collect();
    order.arrange_by_key(|&i| d[i]);
    let row = |v: &Vector<F>, degree: i64| -> Vec<_> {
        order.iter().flat_map(|&j| (0..=degree - d[j]).map(move |n| poly::coefficient(k, &v[j], n as usize))).collect()
    };
    let pairs = (0..d.len()).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|(i, j)| (order[i], order[j]));
    let action = |root: &Elem<F>| {
        let map = cover.map(&cover.pull, &[top.mul(&cover.roots[0], &top.constant(root.clone()))], &Clone::clone);
        order.iter().flat_map(|&i| row(&map.pull(&top.basis_function(i)).numerator, d[i])).collect::<Vec<_>>()
    };
    let structure = |i| row(&cover.pull.pull(&curve.basis_function(i)).numerator, curve.model().degrees()[i]);
    let mut values = Values::<F>::from([
        ("unit".into(), row(&top.model().one(), 0)),
        ("product".into(), pairs.flat_map(|(i, j)| row(top.model().entry(i, j), d[i] + d[j])).collect()),
        ("structure".into(), (0..curve.degree()).flat_map(structure).collect()),
        ("action".into(), roots[1..].iter().flat_map(action).collect()),
    ]);
    if let Some(section) = section {
        let (points, mut fibre) =
            (curve.points_of(Chart::Finite, &curve.model().fibre(&poly::monomial(k, 1))), Echelon::new(k));
        let at_points = |f: &Function<F>| points.iter().map(|point| curve.value(f, point).unwrap()).collect::<Vec<_>>();
        assert!((0..curve.degree()).all(|i| fibre.accepts(&at_points(&curve.basis_function(i)))));
        let image = |&i: &usize| {
            fibre.solve(&at_points(&poly::eval(curve, &cover.coefficients(&top.basis_function(i)), section))).unwrap()
        };
        values.insert("section".into(), order.iter().flat_map(image).collect());
    }
    (order.iter().map(|&i| -d[i]).collect(), values)
}

/// Appends values for the next variables, which occur linearly in the equations that end with them.
fn solve<F: Field>(system: &System<F>, last: &[usize], point: &mut Vec<Elem<F>>, range: Range<usize>) {
    let k = system.ring.field();
    let equations: Vec<_> = system.equations.iter().zip(last).filter(|(_, last)| range.contains(last)).collect();
    let mut columns = vec![vec![k.zero(); equations.len()]; range.len() + 1];
    for (row, (equation, _)) in equations.iter().enumerate() {
        for (monomial, c) in equation.iter() {
            let known = monomial.powers().filter(|(i, _)| *i < range.start);
            let column =
                monomial.powers().find(|(i, _)| *i >= range.start).map_or(range.len(), |(i, _)| i - range.start);
            k.add_assign(
                &mut columns[column][row],
                &known.fold(c.clone(), |c, (i, e)| k.mul(&c, &k.pow(&point[i], e as u64))),
            );
        }
    }
    let (constants, mut span) = (columns.pop().unwrap(), Echelon::new(k));
    let independent: Vec<_> = range.clone().zip(&columns).filter(|(_, column)| span.accepts(column)).collect();
    point.resize(range.end, k.zero());
    independent.iter().zip(span.solve(&constants).unwrap_or_default()).for_each(|((i, _), c)| point[*i] = k.neg(&c));
}

/// Whether the given values extend to a solution. The free witnesses are tried at random, and the others are solved for.
pub(crate) fn satisfies<F: Factor>(groupoid: &Groupoid<F>, b: &[i64], part: Part, values: &Values<F>) -> bool {
    let (system, size) = (groupoid.system(b, part).unwrap(), groupoid.size(b, part).unwrap());
    assert!(system.variables() as u64 <= size.variables && system.equations.len() as u64 <= size.equations);
    assert!(system.equations.iter().map(Vec::len).sum::<usize>() as u64 <= size.terms);
    let last: Vec<_> = system
        .equations
        .iter()
        .map(|f| f.iter().flat_map(|(m, _)| m.powers()).map(|(i, _)| i).max().unwrap_or(0))
        .collect();
    let k = system.ring.field();
    (0..4).any(|_| {
        let mut point = Vec::new();
        for (name, range) in &system.blocks {
            let plain = name.rsplit('_').next().unwrap();
            match (values.get(name).or(values.get(plain)), plain) {
                (Some(given), _) => point.extend_from_slice(given),
                (None, "basis" | "generator") => point.extend(range.clone().map(|_| k.random())),
                (None, "step") => range.clone().for_each(|i| solve(&system, &last, &mut point, i..i + 1)),
                (None, _) => solve(&system, &last, &mut point, range.clone()),
            }
            assert_eq!(point.len(), range.end);
        }
        system.equations.iter().all(|f| k.is_zero(&system.ring.eval(f, k, Clone::clone, &point)))
    })
}
