//! The equations of U_b and R_b.
//!
//! With d = -b, a morphism of standard modules (section 4) is a list of rows of polynomials in x: the entry for the image of
//! e_i on e_j has degree at most d_i - d_j. Its fibre at 0 is the constant terms, and at infinity the terms of that degree.

use super::system::Sink;
use super::{Groupoid, Part};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::error::Guaranteed;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Poly, Ring, poly};
use crate::groupoid::berkowitz::characteristic_polynomial;

type Map<R> = Vec<Vector<R>>;

/// An algebra on a standard module, or on a free one.
pub(super) struct Algebra<R: Ring> {
    pub(super) unit: Vector<R>,
    /// Entry i is multiplication by e_i.
    pub(super) table: Vec<Map<R>>,
}

impl<R: Ring> Algebra<R> {
    pub(super) fn product(&self, ring: &R, a: &[Poly<R>], b: &[Poly<R>]) -> Vector<R> {
        lattice::combine(ring, a, &self.table.iter().map(|map| lattice::combine(ring, b, map)).collect::<Vec<_>>())
    }

    fn at_zero(&self, ring: &R) -> Self {
        let unit = at_zero(ring, std::slice::from_ref(&self.unit)).remove(0);
        Self { unit, table: self.table.iter().map(|map| at_zero(ring, map)).collect() }
    }
}

fn at_zero<R: Ring>(ring: &R, map: &[Vector<R>]) -> Map<R> {
    map.iter().map(|row| row.iter().map(|entry| poly::truncate(ring, entry, 1)).collect()).collect()
}

/// First `a`, then `b`.
fn then<R: Ring>(ring: &R, a: &[Vector<R>], b: &[Vector<R>]) -> Map<R> {
    a.iter().map(|row| lattice::combine(ring, row, b)).collect()
}

fn identity<R: Ring>(ring: &R, size: usize) -> Map<R> {
    (0..size).map(|i| lattice::axis(size, i, vec![ring.one()])).collect()
}

/// A torsor, without the witnesses of its properties.
pub(super) struct Object<R: Ring> {
    pub(super) algebra: Algebra<R>,
    /// From the algebra of Y.
    pub(super) structure: Map<R>,
    /// Of each element of E.
    pub(super) action: Vec<Map<R>>,
    /// From the fibre over 0 to that of Y.
    section: Option<Map<R>>,
}

struct Writer<'a, F: Factor, S: Sink<F>> {
    groupoid: &'a Groupoid<F>,
    sink: &'a mut S,
    ring: S::Polynomials,
    degrees: Vec<i64>,
    /// What the names of new variables start with.
    prefix: &'static str,
}

type R<F, S> = <S as Sink<F>>::Polynomials;

impl<F: Factor, S: Sink<F>> Writer<'_, F, S> {
    /// An unknown morphism between standard modules with the given degrees.
    fn map(&mut self, name: &str, source: &[i64], target: &[i64]) -> Map<R<F, S>> {
        let name = format!("{}{name}", self.prefix);
        let mut entry = |degree: i64| (0..=degree).map(|_| self.sink.unknown(&name)).collect();
        source.iter().map(|i| target.iter().map(|j| entry(i - j)).collect()).collect()
    }

    fn matrix(&mut self, name: &str, rows: usize, columns: usize) -> Map<R<F, S>> {
        self.map(name, &vec![0; rows], &vec![0; columns])
    }

    fn known(&self, map: &[Vector<F>]) -> Map<R<F, S>> {
        let constant =
            |c: &Elem<F>| if self.groupoid.model.k().is_zero(c) { self.ring.zero() } else { self.sink.constant(c) };
        map.iter().map(|row| lattice::map(&self.ring, row, constant)).collect()
    }

    fn equal(&mut self, a: &[Vector<R<F, S>>], b: &[Vector<R<F, S>>]) {
        for (a, b) in a.iter().flatten().zip(b.iter().flatten()) {
            poly::sub(&self.ring, a, b)
                .into_iter()
                .filter(|c| !self.ring.is_zero(c))
                .for_each(|c| self.sink.equation(c));
        }
    }

    /// New variables that equal the coefficients of a polynomial, to keep degrees low.
    fn name(&mut self, name: &str, value: Poly<R<F, S>>) -> Poly<R<F, S>> {
        let named = self.map(name, &[poly::degree(&value)], &[0]);
        self.equal(&named, &[vec![value]]);
        named[0][0].clone()
    }

    fn homomorphism(&mut self, map: &Map<R<F, S>>, source: &Algebra<R<F, S>>, target: &Algebra<R<F, S>>) {
        let ring = &self.ring.clone();
        self.equal(&[lattice::combine(ring, &source.unit, map)], std::slice::from_ref(&target.unit));
        for (i, image) in map.iter().enumerate() {
            let times_image: Vec<_> = target.table.iter().map(|table| lattice::combine(ring, image, table)).collect();
            self.equal(&then(ring, &source.table[i][..=i], map), &then(ring, &map[..=i], &times_image));
        }
    }

    /// Asks that going right then down is going down then right.
    fn commutes(&mut self, [right, down]: [&Map<R<F, S>>; 2], [other_down, other_right]: [&Map<R<F, S>>; 2]) {
        self.equal(&then(&self.ring, right, down), &then(&self.ring, other_down, other_right));
    }

    /// The algebra of Y.
    fn base(&self) -> Algebra<R<F, S>> {
        let model = &self.groupoid.model;
        let table = (0..model.rank()).map(|i| self.known(&model.matrix(&model.basis_element(i)))).collect();
        Algebra::<R<F, S>> { unit: self.known(&[model.one()]).remove(0), table }
    }

    /// A commutative algebra. One variable serves for e_i e_j and e_j e_i.
    fn algebra(&mut self) -> Algebra<R<F, S>> {
        let (ring, d, t) = (&self.ring.clone(), &self.degrees.clone(), self.degrees.len());
        let unit = self.map("unit", &[0], d).remove(0);
        let lower: Vec<_> =
            (0..t).map(|i| self.map("product", &d[..=i].iter().map(|j| d[i] + j).collect::<Vec<_>>(), d)).collect();
        let table: Vec<Map<R<F, S>>> =
            (0..t).map(|i| (0..t).map(|j| lower[i.max(j)][i.min(j)].clone()).collect()).collect();
        self.equal(&table.iter().map(|map| lattice::combine(ring, &unit, map)).collect::<Vec<_>>(), &identity(ring, t));
        for (i, j) in (0..t).flat_map(|i| (0..i).map(move |j| (i, j))) {
            self.commutes([&table[i], &table[j]], [&table[j], &table[i]]);
        }
        Algebra { unit, table }
    }

    fn object(&mut self, prefix: &'static str) -> Object<R<F, S>> {
        self.prefix = prefix;
        let (ring, d, Groupoid { model, e, gamma, .. }) = (&self.ring.clone(), &self.degrees.clone(), self.groupoid);
        let (base, algebra, structure) = (self.base(), self.algebra(), self.map("structure", model.degrees(), d));
        self.homomorphism(&structure, &base, &algebra);
        let action: Vec<_> = std::iter::once(identity(ring, d.len()))
            .chain((1..e.group.order()).map(|_| self.map("action", d, d)))
            .collect();
        for &g in e.group.generators() {
            self.homomorphism(&action[g], &algebra, &algebra);
            self.commutes([&structure, &action[g]], [&self.known(&gamma[g / e.stalk]), &structure]);
            for a in 1..e.group.order() {
                self.equal(&then(ring, &action[g], &action[a]), &action[e.group.mul(a, g)]);
            }
        }
        let section = self.groupoid.has_section.then(|| {
            let section = self.matrix("section", d.len(), model.rank());
            self.homomorphism(&section, &algebra.at_zero(ring), &base.at_zero(ring));
            self.equal(&then(ring, &at_zero(ring, &structure), &section), &identity(ring, model.rank()));
            for &g in e.group.generators().iter().filter(|&&g| g >= e.stalk) {
                self.commutes(
                    [&at_zero(ring, &action[g]), &section],
                    [&section, &at_zero(ring, &self.known(&gamma[g / e.stalk]))],
                );
            }
            section
        });
        let object = Object { algebra, structure, action, section };
        self.torsor_at_zero(&object);
        self.discriminant(&object.algebra);
        if self.groupoid.is_open {
            self.smooth_at_infinity(&object.algebra);
        }
        object
    }

    /// The fibre over 0 has a basis over that of Y, and the matrix of the conjugates of that basis is invertible.
    fn torsor_at_zero(&mut self, object: &Object<R<F, S>>) {
        let (ring, t, n) = (&self.ring.clone(), self.degrees.len(), self.groupoid.e.stalk);
        let (fibre, basis, inverse) =
            (object.algebra.at_zero(ring), self.matrix("basis", n, t), self.matrix("cobasis", t, t));
        let over_k: Vec<_> = at_zero(ring, &object.structure)
            .iter()
            .flat_map(|w| basis.iter().map(|b| fibre.product(ring, w, b)).collect::<Vec<_>>())
            .collect();
        self.equal(&then(ring, &over_k, &inverse), &identity(ring, t));
        let dual = self.matrix("dual", n * n, t);
        for (g, action) in object.action[..n].iter().enumerate() {
            let conjugates = then(ring, &basis, &at_zero(ring, action));
            for (h, column) in dual.chunks(n).enumerate() {
                let products: Vec<_> = conjugates.iter().zip(column).map(|(a, b)| fibre.product(ring, a, b)).collect();
                let expected = if g == h { fibre.unit.clone() } else { vec![Vec::new(); t] };
                self.equal(&[lattice::combine(ring, &vec![vec![ring.one()]; n], &products)], &[expected]);
            }
        }
    }

    /// The discriminant on the affine line is a unit times a power of that of Y. Over a proper curve, the type then makes
    /// this hold at infinity too. The steps of the determinant get variables, which leaves the scheme as it is.
    fn discriminant(&mut self, algebra: &Algebra<R<F, S>>) {
        let (ring, line, t) = (&self.ring.clone(), PolyRing(self.ring.clone()), self.degrees.len());
        let traces: Vec<_> = algebra
            .table
            .iter()
            .map(|map| self.name("step", (0..t).fold(Vec::new(), |sum, j| line.add(&sum, &map[j][j]))))
            .collect();
        let lower: Vec<Vec<_>> = (0..t)
            .map(|i| (0..=i).map(|j| self.name("step", line.dot(algebra.table[i][j].iter().zip(&traces)))).collect())
            .collect();
        let form: Vec<Vec<_>> = (0..t).map(|i| (0..t).map(|j| lower[i.max(j)][i.min(j)].clone()).collect()).collect();
        let determinant = characteristic_polynomial(&line, &form, |value| self.name("step", value)).remove(t);
        let model = &self.groupoid.model;
        let power = poly::pow(
            model.k(),
            &model.discriminant().guaranteed("Y is separable over the line"),
            self.groupoid.e.stalk,
        );
        let scale = self.matrix("scale", 1, 1);
        self.equal(&then(ring, &scale, &[vec![determinant]]), &self.known(&[vec![power]]));
    }

    /// The differentials of the curve, on the fibre over infinity, are generated by one element. They are presented by the
    /// de_i and dy, for y = 1/x, with one relation for each product and one for the unit.
    fn smooth_at_infinity(&mut self, algebra: &Algebra<R<F, S>>) {
        let (ring, d, t) = (&self.ring.clone(), &self.degrees.clone(), self.degrees.len());
        // The coefficient of y^power in a product.
        let term = |i: usize, j: usize, power: i64| -> Vector<R<F, S>> {
            let entry = |c: usize| {
                usize::try_from(d[i] + d[j] - d[c] - power)
                    .map(|n| poly::constant(ring, poly::coefficient(ring, &algebra.table[i][j][c], n)))
            };
            (0..t).map(|c| entry(c).unwrap_or_default()).collect()
        };
        let fibre = Algebra {
            unit: algebra.unit.clone(),
            table: (0..t).map(|i| (0..t).map(|j| term(i, j, 0)).collect()).collect(),
        };
        let pairs: Vec<_> = (0..t).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
        let generator = self.matrix("generator", t + 1, t);
        for target in 0..=t {
            // The multiples of the relations, of the unit's relation and of the generator that add up to one differential.
            let witness = self.matrix("witness", pairs.len() + 2, t);
            let mut sum: Vec<_> =
                generator.iter().map(|entry| fibre.product(ring, entry, &witness[pairs.len() + 1])).collect();
            let mut add = |slot: usize, v: Vector<R<F, S>>| {
                sum[slot].iter_mut().zip(v).for_each(|(sum, term)| *sum = poly::add(ring, sum, &term))
            };
            (0..t).for_each(|c| add(c, lattice::scale(ring, &witness[pairs.len()], &fibre.unit[c])));
            for (&(i, j), a) in pairs.iter().zip(&witness) {
                add(j, lattice::combine(ring, a, &fibre.table[i]));
                add(i, lattice::combine(ring, a, &fibre.table[j]));
                let minus: Vec<_> = a.iter().map(|entry| poly::neg(ring, entry)).collect();
                (0..t).for_each(|c| add(c, lattice::scale(ring, &minus, &fibre.table[i][j][c])));
                add(t, fibre.product(ring, &minus, &term(i, j, 1)));
            }
            let expected: Vec<_> =
                (0..=t).map(|slot| if slot == target { fibre.unit.clone() } else { vec![Vec::new(); t] }).collect();
            self.equal(&sum, &expected);
        }
    }

    /// An isomorphism of torsors, and its inverse.
    fn morphism(
        &mut self,
        prefix: &'static str,
        source: &Object<R<F, S>>,
        target: &Object<R<F, S>>,
    ) -> [Map<R<F, S>>; 2] {
        self.prefix = prefix;
        let (ring, d) = (&self.ring.clone(), &self.degrees.clone());
        let (map, inverse) = (self.map("map", d, d), self.map("inverse", d, d));
        self.equal(&then(ring, &map, &inverse), &identity(ring, d.len()));
        self.homomorphism(&map, &source.algebra, &target.algebra);
        self.equal(&then(ring, &source.structure, &map), &target.structure);
        for &g in self.groupoid.e.group.generators() {
            self.commutes([&source.action[g], &map], [&map, &target.action[g]]);
        }
        if let Some((before, after)) = source.section.as_ref().zip(target.section.as_ref()) {
            self.equal(&then(ring, &at_zero(ring, &map), after), before);
        }
        [map, inverse]
    }
}

/// Writes U_b, and returns the torsor over it.
pub(super) fn object<F: Factor, S: Sink<F>>(groupoid: &Groupoid<F>, b: &[i64], sink: &mut S) -> Object<R<F, S>> {
    Writer { groupoid, ring: sink.ring(), sink, degrees: b.iter().map(|b| -b).collect(), prefix: "" }.object("")
}

pub(super) fn write<F: Factor, S: Sink<F>>(groupoid: &Groupoid<F>, b: &[i64], part: Part, sink: &mut S) {
    let (ring, degrees) = (&sink.ring(), &b.iter().map(|b| -b).collect::<Vec<_>>());
    let mut writer = Writer { groupoid, sink, ring: ring.clone(), degrees: degrees.clone(), prefix: "" };
    match part {
        Part::Objects => drop(writer.object("")),
        Part::Morphisms => {
            let [source, target] = ["source_", "target_"].map(|prefix| writer.object(prefix));
            writer.morphism("", &source, &target);
        }
        Part::Composition => {
            let [source, middle, target] = ["source_", "middle_", "target_"].map(|prefix| writer.object(prefix));
            let [first, second] =
                [writer.morphism("first_", &source, &middle), writer.morphism("second_", &middle, &target)];
            writer.prefix = "";
            let composite = [writer.map("map", degrees, degrees), writer.map("inverse", degrees, degrees)];
            writer.equal(&composite[0], &then(ring, &first[0], &second[0]));
            writer.equal(&composite[1], &then(ring, &second[1], &first[1]));
        }
    }
}
