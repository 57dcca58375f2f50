//! Sources of monodromy from a caller's equations, each checked exactly and entered once.

use super::elliptic::Weierstrass;
use super::frame::{Base, SourceFrame};
use super::monodromy::{Monodromy, Shape, Source, Structure, Variable};
use super::{GSet, Substitution};
use crate::algebra::closure::Closure;
use crate::curve::{Curve, CurveMap, Function};
use crate::error::{ErrorCode::InvalidSheaf, Guaranteed, Result};
use crate::field::poly::PolyRing;
use crate::field::{Extension, Finite, Poly, Ring, poly};
use crate::formula::{Formula, Scope, map_scope};

pub(super) type Functions<B> = Vec<Function<Extension<B>>>;
pub(super) type Names<B> = Scope<Curve<Extension<B>>>;

pub(super) fn eval_all<B: Finite>(
    curve: &Curve<Extension<B>>,
    scope: &Names<B>,
    formulas: &[Formula],
) -> Result<Functions<B>> {
    formulas.iter().map(|formula| formula.eval(curve, scope, InvalidSheaf)).collect()
}

/// The one name in an equation that is not yet known, and the equation as a polynomial in it.
pub(crate) fn polynomial<F: crate::algebra::factor::Factor>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    equation: &Formula,
) -> Result<(String, Poly<Curve<F>>)> {
    let mut new = equation.names().into_iter().filter(|name| scope.iter().all(|(known, _)| known != name));
    let (first, second) = (new.next(), new.next());
    let name = first
        .ok_or_else(|| error!(InvalidSheaf, "the equation `{}` of a cover has no new variable", equation.text()))?;
    if let Some(second) = second {
        let unknown = if second == "z" { name } else { second };
        return Err(equation.unknown_name(unknown, "the equation of a cover brings in one new variable"));
    }
    within_limit!(cover_degree, equation.degree_bound(name)? / 4, "a quarter of the degree of an equation in {name}");
    let scope = [map_scope(scope, |f| poly::constant(curve, f.clone())), vec![(name.into(), poly::monomial(curve, 1))]]
        .concat();
    let (numerator, denominator) = equation.fraction(&PolyRing(curve.clone()), &scope, InvalidSheaf)?;
    Ok((name.into(), poly::div(curve, &numerator, &poly::gcd(curve, &numerator, &denominator))))
}

/// A cover with names for its functions, of which the last ones are its variables.
pub(super) struct Tower<B: Finite> {
    pub(super) map: CurveMap<Extension<B>>,
    pub(super) scope: Names<B>,
    pub(super) variables: usize,
}

impl<B: Finite> Tower<B> {
    fn new(
        curve: &Curve<Extension<B>>,
        scope: &Names<B>,
        equations: &[Formula],
        must_be_connected: bool,
    ) -> Result<Self> {
        let (mut map, mut scope) = (CurveMap::identity(curve), scope.clone());
        require!(!equations.is_empty(), InvalidSheaf, "a cover needs an equation");
        for equation in equations {
            let (name, polynomial) = polynomial(map.curve(), &scope, equation)?;
            let step = map.curve().cover(&name, &polynomial, InvalidSheaf)?;
            let is_irreducible = !must_be_connected || step.curve().idempotents().len() == 1;
            require!(is_irreducible, InvalidSheaf, "the equation `{}` of a cover is not irreducible", equation.text());
            scope = [map_scope(&scope, |f| step.pull(f)), step.curve().names().last().cloned().into_iter().collect()]
                .concat();
            map = map.then(&step);
        }
        Ok(Self { map, scope, variables: equations.len() })
    }

    /// The cover of a source, if the equations define it, variable by variable.
    fn of(source: &Source<B>, scope: &Names<B>, equations: &[Formula]) -> Option<Self> {
        let Shape::Curve { map, coordinates, .. } = &source.shape else { return None };
        let (cover, mut scope, mut degree) = (map.curve(), map_scope(scope, |f| map.pull(f)), 1);
        for (equation, coordinate) in equations.iter().zip(coordinates) {
            let (name, polynomial) = polynomial(cover, &scope, equation).ok()?;
            if !cover.is_zero(&poly::eval(cover, &polynomial, coordinate)) {
                return None;
            }
            degree *= polynomial.len().saturating_sub(1);
            scope.push((name, coordinate.clone()));
        }
        (equations.len() == coordinates.len() && degree == source.labels.size).then(|| Self {
            map: map.clone(),
            scope,
            variables: equations.len(),
        })
    }

    fn own(&self) -> &[(String, Function<Extension<B>>)] {
        &self.scope[self.scope.len() - self.variables..]
    }

    /// The images of the variables under each automorphism, which are checked to satisfy the equations.
    fn automorphisms(&self, equations: &[Formula], automorphisms: &[Substitution]) -> Result<Vec<Functions<B>>> {
        let cover = self.map.curve();
        let images = |(i, substitution): (usize, &Substitution)| {
            let mut moved = self.own().to_vec();
            for (name, formula) in substitution {
                let entry = moved.iter_mut().find(|(own, _)| own == name);
                let entry = entry.ok_or_else(|| {
                    error!(InvalidSheaf, "automorphism {} moves `{name}`, which is no variable of the cover", i + 1)
                })?;
                entry.1 = formula.eval(cover, &self.scope, InvalidSheaf)?;
            }
            let scope = [self.scope.clone(), moved.clone()].concat();
            let holds =
                eval_all(cover, &scope, equations).is_ok_and(|values| values.iter().all(|value| cover.is_zero(value)));
            require!(
                holds,
                InvalidSheaf,
                "map {} in `automorphisms` is not an automorphism: its image does not satisfy the equation of the cover",
                i + 1
            );
            Ok(moved.into_iter().map(|(_, image)| image).collect())
        };
        automorphisms.iter().enumerate().map(images).collect()
    }

    /// A source whose labels are not yet known.
    pub(super) fn source(&self, structure: Structure<B>) -> Source<B> {
        let degree = |f: &Function<_>| self.map.curve().model().degree(&f.numerator);
        let variable = |(name, f): &(String, Function<_>)| Variable {
            name: name.clone(),
            scale: f.denominator.clone(),
            degree: degree(f),
        };
        let coordinates = self.own().iter().map(|(_, f)| f.clone()).collect();
        let shape = Shape::Curve { map: self.map.clone(), coordinates, structure };
        Source {
            variables: self.own().iter().map(variable).collect(),
            shape,
            labels: GSet::point(0),
            orders: Vec::new(),
            suffixes: Vec::new(),
        }
    }
}

impl<B: Finite> Source<B> {
    /// Labels the elements of a group by their coordinates, under all its automorphisms.
    pub(super) fn label_as_group(&mut self, orders: Vec<u64>) {
        ((self.labels, self.suffixes), self.orders) = (GSet::of_group(&orders), orders);
    }
}

pub(super) fn all_equal<B: Finite>(curve: &Curve<Extension<B>>, a: &Functions<B>, b: &Functions<B>) -> bool {
    poly::equal(curve, a, b)
}

impl<B: Finite> Monodromy<B> {
    pub(super) fn push(&mut self, source: Source<B>) -> usize {
        self.sources.push(source);
        self.sources.len() - 1
    }

    /// A frame of a source at any point where it has one.
    pub(super) fn sample(&self, closure: &Closure<B>, source: &Source<B>) -> Result<Option<SourceFrame<B>>> {
        let found = Base::find(closure, 12, |base| source.frames(base, &base.fibre(&self.curve)?, 1))?;
        Ok(found.map(|(_, mut frames)| frames.swap_remove(0)))
    }

    /// The source of a Galois cover.
    pub(super) fn galois_cover(
        &mut self,
        closure: &Closure<B>,
        scope: &Names<B>,
        equations: &[Formula],
        automorphisms: &[Substitution],
        must_be_connected: bool,
    ) -> Result<usize> {
        for (s, source) in self.sources.iter().enumerate() {
            let Shape::Curve { structure: Structure::Galois(known), .. } = &source.shape else { continue };
            let Some(tower) = Tower::of(source, scope, equations) else { continue };
            let images = tower.automorphisms(equations, automorphisms)?;
            if images.len() == known.len() && images.iter().zip(known).all(|(a, b)| all_equal(tower.map.curve(), a, b))
            {
                return Ok(s);
            }
        }
        let tower = Tower::new(&self.curve, scope, equations, must_be_connected)?;
        let mut source = tower.source(Structure::Galois(tower.automorphisms(equations, automorphisms)?));
        let right =
            self.sample(closure, &source)?.and_then(|frame| frame.right).guaranteed("a cover has an ordinary fibre");
        let degree = tower.map.curve().degree() / self.curve.degree();
        require!(
            right.size == degree,
            InvalidSheaf,
            "the cover has degree {degree} but the automorphisms generate a group of order {}: it is not Galois, or some are missing",
            right.size
        );
        (source.labels, source.suffixes) = GSet::of_cover(&right);
        Ok(self.push(source))
    }

    /// The source of a direct image, and the names on its cover.
    pub(super) fn direct_image(
        &mut self,
        scope: &Names<B>,
        equations: &[Formula],
        must_be_connected: bool,
    ) -> Result<(usize, Names<B>)> {
        let known = |(s, source): (usize, &Source<B>)| {
            Some((s, Tower::of(source, scope, equations).filter(|_| source.inner().is_some())?.scope))
        };
        if let Some(found) = self.sources.iter().enumerate().find_map(known) {
            return Ok(found);
        }
        let tower = Tower::new(&self.curve, scope, equations, must_be_connected)?;
        let mut source = tower.source(Structure::Branches(Self::new(tower.map.curve())));
        (source.labels, source.suffixes) = GSet::of_branches(tower.map.curve().degree() / self.curve.degree());
        Ok((self.push(source), tower.scope))
    }

    /// The source of the points of an elliptic curve that are killed by n > 1.
    pub(super) fn elliptic_torsion(&mut self, coefficients: Functions<B>, n: u64) -> Result<usize> {
        let (curve, k) = (&self.curve, self.curve.k());
        let is_known = |source: &Source<B>| matches!(&source.shape, Shape::Elliptic(a) if source.orders[0] == n && all_equal(curve, a, &coefficients));
        if let Some(s) = self.sources.iter().position(is_known) {
            return Ok(s);
        }
        let is_singular = curve.is_zero(&Weierstrass { ring: curve, a: &coefficients }.discriminant());
        require!(!is_singular, InvalidSheaf, "the Weierstrass equation is singular: its discriminant is zero");
        within_limit!(cover_degree, n * n / 2, "half the number of torsion points");
        // Torsion of order prime to the characteristic is integral on an integral equation.
        let weighted: Vec<_> = coefficients.iter().zip([1, 2, 3, 4, 6]).collect();
        let (integral, scale, _) = curve.clear_denominators(&weighted);
        let variable = |(name, weight): (&str, usize)| {
            let degrees = integral
                .iter()
                .zip(&weighted)
                .map(|(a, (_, w))| (curve.model().degree(a) as usize * weight).div_ceil(*w));
            Variable {
                name: name.into(),
                scale: poly::pow(k, &scale, weight),
                degree: degrees.max().unwrap_or(0) as i64,
            }
        };
        let variables = [("X", 2), ("Y", 3)].map(variable).to_vec();
        let mut source = Source {
            variables,
            shape: Shape::Elliptic(coefficients),
            labels: GSet::point(0),
            orders: Vec::new(),
            suffixes: Vec::new(),
        };
        source.label_as_group(vec![n, n]);
        Ok(self.push(source))
    }
}
