//! Places of a curve, valuations and loci.

use std::sync::Arc;

use super::{Curve, Function, Ideal, Model};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::algebra::{echelon, unity};
use crate::context::{Cache, CacheMap};
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::{Elem, Field, Finite, Poly, Ring, poly};
use crate::formula::{Formula, Scope};
use crate::sort::Arrange;

/// The line has the chart with coordinate x, and the one with coordinate 1/x, of which only the origin is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chart {
    Finite,
    Infinite,
}

struct Shared<F: Field> {
    chart: Chart,
    model: Model<F>,
    prime: Poly<F>,
    ideal: Ideal<F>,
    /// The matrix of b such that b/prime has a simple pole here and no other on the chart.
    lowering: Cache<Vec<Vector<F>>>,
    ramification: Cache<i64>,
    /// For a rational place, [`Place::functionals`] by their number.
    functionals: CacheMap<usize, Arc<[Vector<F>]>>,
}

/// A closed point: a maximal ideal of a chart, over an irreducible polynomial in the chart's coordinate.
#[derive(Clone)]
pub(crate) struct Place<F: Field>(Arc<Shared<F>>);

impl<F: Field> PartialEq for Place<F> {
    fn eq(&self, other: &Self) -> bool {
        self.chart() == other.chart()
            && poly::equal(self.0.model.k(), self.prime(), other.prime())
            && self.ideal().basis().all(|v| other.ideal().contains(v))
    }
}

impl<F: Field> Place<F> {
    pub(super) fn new(chart: Chart, model: &Model<F>, prime: Poly<F>, ideal: Ideal<F>) -> Self {
        let (lowering, ramification, functionals) = Default::default();
        Self(Arc::new(Shared { chart, model: model.clone(), prime, ideal, lowering, ramification, functionals }))
    }

    pub(crate) fn chart(&self) -> Chart {
        self.0.chart
    }

    /// The place of the line below.
    pub(crate) fn prime(&self) -> &[Elem<F>] {
        &self.0.prime
    }

    pub(crate) fn ideal(&self) -> &Ideal<F> {
        &self.0.ideal
    }

    /// The degree of the residue field over k.
    pub(crate) fn degree(&self) -> usize {
        self.ideal().colength()
    }

    /// The ramification index over the line.
    pub(crate) fn ramification(&self) -> i64 {
        *self.0.ramification.get(|| self.lower_to_unit(&self.0.model.polynomial(self.prime().to_vec()), 1).0)
    }

    /// The order of the different over the line: the largest pole here that keeps all traces integral.
    pub(crate) fn different(&self) -> i64 {
        let (model, k) = (&self.0.model, self.0.model.k());
        let form = model.trace_form();
        // After j steps, `a` over `denominator` has a pole of order j here and none elsewhere.
        let (mut a, mut denominator, mut order) = (model.one(), vec![k.one()], 0);
        loop {
            a = self.lower(&lattice::scale(k, &a, self.prime()));
            denominator = poly::mul(k, &denominator, self.prime());
            if lattice::combine(k, &a, &form).iter().any(|trace| !poly::rem(k, trace, &denominator).is_empty()) {
                return order;
            }
            order += 1;
        }
    }

    fn lowering(&self) -> &[Vector<F>] {
        let Shared { model, prime, ideal, lowering, .. } = &*self.0;
        lowering.get(|| {
            let fibre = model.fibre(prime);
            let complement = model.colon(&fibre, ideal.basis(), fibre.colength() - self.degree());
            model.matrix(
                complement.by_degree().iter().find(|(_, v)| !fibre.contains(v)).guaranteed("a place is invertible").1,
            )
        })
    }

    /// `a`, which vanishes here, over a fixed uniformiser.
    pub(super) fn lower(&self, a: &[Poly<F>]) -> Vector<F> {
        let k = self.0.model.k();
        lattice::divide(k, &lattice::combine(k, a, self.lowering()), self.prime())
    }

    /// For a rational place, with t its prime and e its ramification: entry j is a row of series in t, whose product with
    /// an element of order at least j has that element's coefficient of the j-th power of the uniformiser at t^ceil(j/e).
    ///
    /// It is the value here of b^j times the element, over the power of t that divides b^j. As any such power does so up to
    /// one factor t, errors of truncation do not spread.
    fn functionals(&self, count: usize) -> Arc<[Vector<F>]> {
        self.0.functionals.get(count, || {
            let (model, k, e) = (&self.0.model, self.0.model.k(), self.ramification() as usize);
            let (x, precision) = (k.neg(&self.prime()[0]), count.div_ceil(e) + 3);
            let expand = |row: &Vector<F>| row.iter().map(|entry| poly::taylor(k, entry, &x, precision)).collect();
            let matrix: Vec<Vector<F>> = self.lowering().iter().map(expand).collect();
            let value = |i: usize| self.ideal().reduce(model.basis_element(i)).swap_remove(0);
            let mut rows: Vec<Vector<F>> = vec![(0..model.rank()).map(value).collect()];
            for j in 1..count {
                let entry = |row: &Vector<F>| {
                    let sum = poly::dot(k, row.iter().zip(&rows[j - 1]).map(|(a, b)| (&a[..], &b[..])));
                    let shift = usize::from(j.div_ceil(e) == (j - 1).div_ceil(e));
                    poly::truncate(k, sum.get(shift..).unwrap_or_default(), precision)
                };
                rows.push(matrix.iter().map(entry).collect());
            }
            rows.into()
        })
    }

    /// At a rational place, the valuation and leading coefficient of an element of the chart, unless it is zero nearby.
    pub(super) fn leading(&self, a: &[Poly<F>]) -> Option<(i64, Elem<F>)> {
        let (model, k, e) = (&self.0.model, self.0.model.k(), self.ramification() as usize);
        let (x, mut done) = (k.neg(&self.prime()[0]), 0);
        // The norm has at most this degree, so a larger valuation means a zero divisor.
        while done <= model.degree(a) as usize * model.rank() {
            let count = (2 * done).max(2 * e + 2);
            let series: Vector<F> = a.iter().map(|entry| poly::taylor(k, entry, &x, count.div_ceil(e) + 1)).collect();
            for (j, row) in self.functionals(count).iter().enumerate().skip(done) {
                let pairs: Vec<_> = row.iter().zip(&series).map(|(a, b)| (&a[..], &b[..])).collect();
                let coefficient = poly::dot_coefficient(k, &pairs, j.div_ceil(e));
                if !k.is_zero(&coefficient) {
                    return Some((j as i64, coefficient));
                }
            }
            done = count;
        }
        None
    }

    /// The valuation of a non-zero element of the chart, and its quotient by that power of the uniformiser, modulo the place.
    pub(super) fn unit_part(&self, a: Vector<F>) -> (i64, Vector<F>) {
        if self.ideal().contains(&a) { self.lower_to_unit(&a, self.ramification() as usize) } else { (0, a) }
    }

    /// [`Self::unit_part`], given a lower bound on the ramification index, which says how much of `a` matters.
    fn lower_to_unit(&self, a: &[Poly<F>], ramification: usize) -> (i64, Vector<F>) {
        // The norm has degree at most `bound`, so a larger valuation means a zero divisor.
        let (k, bound) = (self.0.model.k(), self.0.model.degree(a) as usize * self.0.model.rank());
        check!(ramification > 0, "a place lies over its prime");
        let mut reach = 4 * ramification;
        loop {
            let mut rest = a.to_vec();
            for valuation in 0..reach {
                let modulus = poly::pow(k, self.prime(), (reach - valuation).div_ceil(ramification));
                rest.iter_mut()
                    .filter(|entry| entry.len() >= modulus.len())
                    .for_each(|entry| *entry = poly::rem(k, entry, &modulus));
                if !self.ideal().contains(&rest) {
                    return (valuation as i64, rest);
                }
                rest = self.lower(&rest);
            }
            check!(reach <= bound, "a function is not zero");
            reach *= 3;
        }
    }

    /// The valuation of a non-zero element of the chart.
    pub(crate) fn order(&self, a: &[Poly<F>]) -> i64 {
        let k = self.0.model.k();
        let content =
            a.iter().filter(|entry| !entry.is_empty()).map(|entry| poly::valuation(k, entry, self.prime())).min();
        let order = |a: Vector<F>| match self.degree() {
            1 if self.ideal().contains(&a) => self.leading(&a).guaranteed("a function is not zero").0,
            _ => self.unit_part(a).0,
        };
        match content.guaranteed("a function is not zero") {
            0 => order(a.to_vec()),
            content => {
                content as i64 * self.ramification()
                    + order(lattice::divide(k, a, &poly::pow(k, self.prime(), content)))
            }
        }
    }
}

impl<F: Factor> Curve<F> {
    fn fibre(&self, chart: Chart, prime: &[Elem<F>]) -> Vec<Place<F>> {
        let model = self.chart(chart);
        model
            .primes_of(model.radical(prime), prime.len() - 1)
            .into_iter()
            .map(|ideal| Place::new(chart, model, prime.to_vec(), ideal))
            .collect()
    }

    /// A place of this curve's form over another field, which `image` does not split.
    pub(crate) fn carry<G: Field>(&self, place: &Place<G>, image: &dyn Fn(&Elem<G>) -> Elem<F>) -> Place<F> {
        let (k, chart) = (self.k(), place.chart());
        Place::new(chart, self.chart(chart), poly::map(k, place.prime(), image), place.ideal().map(k, image))
    }

    /// The places over a monic irreducible polynomial in x.
    pub(crate) fn places_over(&self, prime: &[Elem<F>]) -> Vec<Place<F>> {
        self.fibre(Chart::Finite, prime)
    }

    pub(crate) fn places_at_infinity(&self) -> &[Place<F>] {
        self.0.infinity.get(|| self.fibre(Chart::Infinite, &poly::monomial(self.k(), 1)))
    }

    /// The places over the zeros of a non-zero polynomial in x, and those at infinity.
    pub(crate) fn places_near(&self, polynomial: &[Elem<F>]) -> Vec<Place<F>> {
        let finite = self.k().factor(polynomial).into_iter().flat_map(|(prime, _)| self.places_over(&prime));
        finite.chain(self.places_at_infinity().iter().cloned()).collect()
    }

    /// `f` on a chart: an element over a polynomial, not always in lowest terms.
    pub(crate) fn on_chart(&self, f: &Function<F>, chart: Chart) -> (Vector<F>, Poly<F>) {
        if chart == Chart::Finite {
            return (f.numerator.clone(), f.denominator.clone());
        }
        let degree = self.model().degree(&f.numerator).max(poly::degree(&f.denominator));
        (self.model().flip_element(&f.numerator, degree), poly::reverse(self.k(), &f.denominator, degree))
    }

    /// The function that an element of a chart is.
    pub(crate) fn off_chart(&self, a: &[Poly<F>], chart: Chart) -> Function<F> {
        let (k, degree) = (self.k(), self.model().degree(a));
        match chart {
            Chart::Finite => Function::integral(k, a.to_vec()),
            Chart::Infinite => {
                Function::new(k, self.model().flip_element(a, degree), poly::monomial(k, degree as usize))
            }
        }
    }

    /// The order of the non-zero `f` at a place.
    pub(crate) fn valuation(&self, f: &Function<F>, place: &Place<F>) -> i64 {
        let (numerator, denominator) = self.on_chart(f, place.chart());
        match poly::valuation(self.k(), &denominator, place.prime()) {
            0 => place.order(&numerator),
            poles => place.order(&numerator) - poles as i64 * place.ramification(),
        }
    }

    /// The order of the non-zero `f` at a place, and the norm to k of its leading coefficient.
    pub(crate) fn leading_norm(&self, f: &Function<F>, place: &Place<F>) -> (i64, Elem<F>) {
        let (k, model, ideal) = (self.k(), self.chart(place.chart()), place.ideal());
        let (numerator, denominator) = self.on_chart(f, place.chart());
        let [(zeros, top), (poles, bottom)] = [numerator, model.polynomial(denominator)].map(|a| {
            let (order, unit) = place.unit_part(a);
            let unit = ideal.reduce(unit);
            let rows =
                ideal.quotient_basis().map(|v| ideal.quotient_coordinates(&ideal.reduce(model.product(&v, &unit))));
            (order, echelon::determinant(k, rows.collect()))
        });
        (zeros - poles, k.div(&top, &bottom))
    }

    /// Whether `f`, which may be zero on the place's component, is zero at the place.
    pub(crate) fn vanishes(&self, f: &Function<F>, place: &Place<F>) -> bool {
        let (mut numerator, denominator) = self.on_chart(f, place.chart());
        let poles = poly::valuation(self.k(), &denominator, place.prime()) as i64;
        for _ in 0..if poles == 0 { 0 } else { poles * place.ramification() } {
            if !place.ideal().contains(&numerator) {
                return false;
            }
            numerator = place.lower(&numerator);
        }
        place.ideal().contains(&numerator)
    }

    /// The zeros of an integral function over a monic irreducible polynomial in x.
    pub(crate) fn places_dividing(&self, prime: &[Elem<F>], a: &[Poly<F>]) -> Vec<Place<F>> {
        let (model, degree) = (self.model(), prime.len() - 1);
        let zeros = model.adjoin(&model.fibre(prime), a);
        let primes = model
            .primes_of(if zeros.colength() > degree { model.adjoin(&model.radical(prime), a) } else { zeros }, degree);
        primes.into_iter().map(|ideal| Place::new(Chart::Finite, model, prime.to_vec(), ideal)).collect()
    }

    /// A polynomial in x whose roots are under all finite zeros and poles of a function that is no zero divisor.
    pub(crate) fn support(&self, f: &Function<F>) -> Poly<F> {
        poly::mul(self.k(), &f.denominator, &self.model().principal_ideal(&f.numerator).index())
    }

    /// The zeros of a non-zero function.
    pub(crate) fn zeros(&self, f: &Function<F>) -> Vec<Place<F>> {
        let mut places = self.places_near(&self.model().principal_ideal(&f.numerator).index());
        places.retain(|place| self.vanishes(f, place));
        places
    }

    /// Functions whose only common zero is the place. The first comes from the line.
    pub(crate) fn equations(&self, place: &Place<F>) -> Vec<Function<F>> {
        let model = self.chart(place.chart());
        let mut generators = vec![model.polynomial(place.prime().to_vec())];
        let mut ideal = model.fibre(place.prime());
        for (_, v) in place.ideal().by_degree() {
            if !ideal.contains(v) {
                ideal = model.adjoin(&ideal, v);
                generators.push(v.clone());
            }
        }
        generators.iter().map(|a| self.off_chart(a, place.chart())).collect()
    }

    /// The common zeros of some formulas, which must be finite in number and not none.
    pub(crate) fn locus(&self, formulas: &[Formula], constants: &Scope<F>) -> Result<Vec<Place<F>>> {
        self.locus_in(formulas, &self.scope(constants))
    }

    /// The same, given the functions that the formulas may name.
    pub(crate) fn locus_in(&self, formulas: &[Formula], scope: &Scope<Self>) -> Result<Vec<Place<F>>> {
        let mut functions =
            formulas.iter().map(|f| f.eval(self, scope, ErrorCode::InvalidCurve)).collect::<Result<Vec<_>>>()?;
        functions.retain(|f| !self.is_zero(f));
        functions.arrange_by_key(|f| self.model().degree(&f.numerator));
        let text = formulas.iter().map(Formula::text).collect::<Vec<_>>().join(", ");
        require!(!functions.is_empty(), InvalidCurve, "the locus [{text}] is the whole curve");
        let places = self.common_zeros(&functions);
        require!(!places.is_empty(), InvalidCurve, "the locus [{text}] has no point on the curve");
        Ok(places)
    }

    /// The number of poles of a function.
    pub(crate) fn map_degree(&self, f: &Function<F>) -> i64 {
        let poles = union([&self.places_near(&f.denominator)[..], self.places_at_infinity()]);
        poles.iter().map(|place| (-self.valuation(f, place)).max(0) * place.degree() as i64).sum()
    }

    /// The first function is not zero.
    pub(crate) fn common_zeros(&self, functions: &[Function<F>]) -> Vec<Place<F>> {
        let mut places = self.zeros(&functions[0]);
        places.retain(|place| functions[1..].iter().all(|f| self.vanishes(f, place)));
        places
    }
}

/// The places that are in any of the lists, each once.
pub(crate) fn union<'a, F: Field>(lists: impl IntoIterator<Item = &'a [Place<F>]>) -> Vec<Place<F>> {
    lists.into_iter().flatten().fold(Vec::new(), |mut union, place| {
        crate::context::tick(8 * union.len());
        if !union.contains(place) {
            union.push(place.clone());
        }
        union
    })
}

/// The places of the first list that are not in the second.
pub(crate) fn without<F: Field>(places: &[Place<F>], others: &[Place<F>]) -> Vec<Place<F>> {
    places
        .iter()
        .inspect(|_| crate::context::tick(8 * others.len()))
        .filter(|place| !others.contains(place))
        .cloned()
        .collect()
}

impl<F: Finite> Curve<F> {
    /// All places of the given degree.
    pub(crate) fn places(&self, degree: usize) -> Result<Vec<Place<F>>> {
        let k = self.k();
        require!(degree > 0, InvalidArgument, "a place has positive degree");
        // A place takes as long as hundreds of fibres of a count, and stays in memory.
        within_limit!(
            point_count,
            k.order().pow(degree.min(64) as u32) * 1024u32,
            "1024 times the number of fibres to list"
        );
        let elements = elements(k);
        let mut places = self.places_at_infinity().to_vec();
        for below in (1..=degree).filter(|&below| degree.is_multiple_of(below)) {
            for index in 0..elements.len().pow(below as u32) {
                let digits =
                    (0..below).map(|i| elements[index / elements.len().pow(i as u32) % elements.len()].clone());
                let prime: Poly<F> = digits.chain([k.one()]).collect();
                if k.is_irreducible(&prime) {
                    places.extend(self.places_over(&prime));
                }
            }
        }
        places.retain(|place| place.degree() == degree);
        Ok(places)
    }
}

/// The elements of a small field.
fn elements<F: Finite>(k: &F) -> Vec<Elem<F>> {
    let size = u64::try_from(k.order()).unwrap_or(u64::MAX);
    let generator = unity::primitive_root(k, size);
    let units = std::iter::successors(Some(k.one()), |power| Some(k.mul(power, &generator)));
    std::iter::once(k.zero()).chain(units).take(size as usize).collect()
}
