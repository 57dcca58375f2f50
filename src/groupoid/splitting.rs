//! The Galois extension l of k over which the classes are computed (section 7).
//!
//! A computation that needs a root which l lacks stops, and starts again over a larger field.

use crate::algebra::closure::{Closure, Descent, Level};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::factor::algebraic::Adjoined;
use crate::algebra::unity::cyclotomic;
use crate::algebra::zn::Zn;
use crate::context::{progress, retry};
use crate::curve::{Curve, Function, Ideal, Model, Place, Point};
use crate::error::{Error, Guaranteed, Result};
use crate::field::algebraic::Algebraic;
use crate::field::{Elem, Embedding, Extension, Field, Finite, Poly, Residue, Ring, poly};
use crate::sort::Arrange;

/// Why a computation over l cannot go on.
pub(crate) enum Stop<L: Field> {
    /// It needs the roots of this irreducible polynomial.
    Root(Poly<L>),
    Refused(Error),
}

impl<L: Field> From<Error> for Stop<L> {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

pub(crate) type Attempt<T, L> = std::result::Result<T, Stop<L>>;

/// The distinct roots of `f`, which must all be rational.
pub(super) fn all_roots<L: Factor>(l: &L, f: &[Elem<L>]) -> Attempt<Vec<Elem<L>>, L> {
    let root =
        |(factor, _): (Poly<L>, _)| if factor.len() == 2 { Ok(l.neg(&factor[0])) } else { Err(Stop::Root(factor)) };
    l.factor(f).into_iter().map(root).collect()
}

/// An n-th root of a unit.
pub(super) fn radical<L: Factor>(l: &L, a: &Elem<L>, n: u64) -> Attempt<Elem<L>, L> {
    if l.is_one(a) {
        return Ok(l.one());
    }
    Ok(all_roots(l, &poly::sub(l, &poly::monomial(l, n as usize), std::slice::from_ref(a)))?.swap_remove(0))
}

/// The points of some places of `curve` or of its form over a subfield, which must all be rational.
pub(super) fn all_points<K: Field, L: Factor>(
    curve: &Curve<L>,
    places: &[Place<K>],
    embed: impl Fn(&Elem<K>) -> Elem<L>,
) -> Attempt<Vec<Point<L>>, L> {
    let (l, mut all) = (curve.k(), Vec::new());
    for place in places {
        let (model, ideal) = (curve.chart(place.chart()), place.ideal().map(l, &embed));
        let points = curve.points_of(place.chart(), &ideal);
        if points.len() < place.degree() {
            return Err(missing_root(model, &ideal));
        }
        all.extend(points);
    }
    Ok(all)
}

/// Why an ideal has fewer points than its degree accounts for.
pub(super) fn missing_root<L: Factor>(model: &Model<L>, ideal: &Ideal<L>) -> Stop<L> {
    let (l, basis) = (model.k(), (1..model.rank()).map(|i| model.basis_element(i)));
    let mut coordinates = std::iter::once(model.polynomial(poly::monomial(l, 1))).chain(basis);
    let stop = coordinates.find_map(|a| all_roots(l, &model.minimal_polynomial_mod(ideal, &a)).err());
    stop.unwrap_or_else(|| inseparable().into())
}

fn inseparable() -> Error {
    error!(Unsupported, "a point that the groupoid engine needs is not separable over the field")
}

/// A root of unity of the order of the ring.
pub(super) fn primitive_root<L: Factor>(l: &L, ring: Zn) -> Attempt<Elem<L>, L> {
    Ok(all_roots(l, &cyclotomic(l, ring.n))?.swap_remove(0))
}

pub(crate) type Homomorphism<L> = Box<dyn Fn(&Elem<L>) -> Elem<L>>;

fn homomorphism<F: Field>(from: &Extension<F>, to: &Extension<F>, image: &Residue<F>) -> Homomorphism<Extension<F>> {
    let embedding = Embedding::new(from, to, image);
    Box::new(move |c| embedding.apply(c))
}

/// A root of the modulus of one extension in another.
fn root_of_modulus<F: Field, L: Factor<Elem = Residue<F>>>(
    from: &Extension<F>,
    to: &Extension<F>,
    l: &L,
) -> Attempt<Residue<F>, L> {
    if poly::equal(from.ground(), from.modulus(), to.modulus()) {
        return Ok(to.generator());
    }
    Ok(all_roots(l, &poly::map(l, from.modulus(), |c| to.constant(c.clone())))?.swap_remove(0))
}

/// A finite Galois extension, with generators of its group.
pub(crate) trait Splitting: Clone + Send + Sync + 'static {
    type Base: Factor;
    type Top: Factor;

    fn base(&self) -> &Self::Base;
    fn field(&self) -> &Self::Top;
    /// An element that generates the extension.
    fn primitive(&self) -> Elem<Self::Top>;
    fn embed(&self, c: &Elem<Self::Base>) -> Elem<Self::Top>;
    /// The preimage of an element that the group fixes.
    fn descend(&self, c: &Elem<Self::Top>) -> Elem<Self::Base>;
    /// The number of generators of the group.
    fn generators(&self) -> usize;
    fn conjugate(&self, generator: usize, c: &Elem<Self::Top>) -> Elem<Self::Top>;
    /// The least Galois extension of the base that holds this one and a root of the irreducible `f`.
    fn enlarge(&self, f: &[Elem<Self::Top>]) -> Result<Self>;

    fn degree(&self) -> usize;
    /// The image of [`Self::primitive`] in another such field, under some embedding.
    fn locate(&self, larger: &Self) -> Attempt<Elem<Self::Top>, Self::Top>;
    /// The embedding with that image.
    fn embedding(&self, larger: &Self, image: &Elem<Self::Top>) -> Homomorphism<Self::Top>;

    /// The root of unity to which Tate twists refer.
    fn root_of_unity(&self, ring: Zn) -> Attempt<Elem<Self::Top>, Self::Top> {
        primitive_root(self.field(), ring)
    }

    fn lift(&self, curve: &Curve<Self::Base>) -> Curve<Self::Top> {
        curve.map_field(self.field(), |c| self.embed(c))
    }

    /// The conjugate of a function, on the conjugate curve.
    fn conjugate_function(&self, generator: usize, f: &Function<Self::Top>) -> Function<Self::Top> {
        f.map(self.field(), |c| self.conjugate(generator, c))
    }

    /// Enlarges the field until `attempt` succeeds.
    fn grow<T>(mut self, attempt: impl Fn(&Self) -> Attempt<T, Self::Top>) -> Result<(Self, T)> {
        loop {
            match attempt(&self) {
                Ok(value) => return Ok((self, value)),
                Err(Stop::Refused(error)) => return Err(error),
                Err(Stop::Root(f)) => {
                    progress("enlarging the field", 0, 0);
                    self = self.enlarge(&f)?;
                }
            }
        }
    }

    /// The orbit of an element of a Galois set, in order. Each member comes with a generator of its field, and the group
    /// moves both alike.
    fn orbit(&self, first: &[u64], act: &dyn Fn(usize, &[u64]) -> Vec<u64>) -> Vec<(Vec<u64>, Elem<Self::Top>)> {
        let l = self.field();
        // The conjugates of the pair (first, a), summed member by member, are those of a trace of a.
        retry("generate the field of a class", |trial| {
            let a = match trial {
                0 => l.zero(),
                1..4 => l.pow(&self.primitive(), trial as u64),
                _ => l.random(),
            };
            let (mut pairs, mut next) = (vec![(first.to_vec(), a)], 0);
            while next < pairs.len() {
                for g in 0..self.generators() {
                    let (member, value) = (act(g, &pairs[next].0), self.conjugate(g, &pairs[next].1));
                    if !pairs.iter().any(|pair| pair.0 == member && l.equal(&pair.1, &value)) {
                        pairs.push((member, value));
                    }
                }
                next += 1;
            }
            pairs.arrange_by(|a, b| a.0.cmp(&b.0));
            pairs.dedup_by(|next, kept| (next.0 == kept.0).then(|| l.add_assign(&mut kept.1, &next.1)).is_some());
            (0..pairs.len()).all(|i| pairs[..i].iter().all(|pair| !l.equal(&pair.1, &pairs[i].1))).then_some(pairs)
        })
    }

    /// The orbits of a set on which the generators act as the given permutations. Each comes with a polynomial that
    /// defines the field of a member.
    fn orbits(&self, size: usize, permutations: &[Vec<usize>]) -> Vec<(Vec<usize>, Poly<Self::Base>)> {
        let (l, mut seen, mut orbits) = (self.field(), vec![false; size], Vec::new());
        while let Some(first) = seen.iter().position(|seen| !seen) {
            let pairs = self.orbit(&[first as u64], &|g, member| vec![permutations[g][member[0] as usize] as u64]);
            let members: Vec<_> = pairs.iter().map(|pair| pair.0[0] as usize).collect();
            let polynomial = pairs.iter().fold(vec![l.one()], |f, pair| poly::mul(l, &f, &poly::linear(l, &pair.1)));
            members.iter().for_each(|&member| seen[member] = true);
            orbits.push((members, polynomial.iter().map(|c| self.descend(c)).collect()));
        }
        orbits
    }
}

/// An extension of a finite field. Its one generator is arithmetic Frobenius.
#[derive(Clone)]
pub(crate) struct Cyclic<B: Finite> {
    pub(crate) closure: Closure<B>,
    pub(crate) level: Level<B>,
}

impl<B: Finite> Cyclic<B> {
    pub(crate) fn new(closure: &Closure<B>) -> Result<Self> {
        Ok(Self { closure: closure.clone(), level: closure.level(1)? })
    }
}

impl<B: Finite> Splitting for Cyclic<B> {
    type Base = Extension<B>;
    type Top = Extension<B>;

    fn base(&self) -> &Extension<B> {
        self.closure.base()
    }

    fn field(&self) -> &Extension<B> {
        self.level.field()
    }

    fn primitive(&self) -> Residue<B> {
        self.field().generator()
    }

    fn embed(&self, c: &Residue<B>) -> Residue<B> {
        self.level.base().apply(c)
    }

    fn descend(&self, c: &Residue<B>) -> Residue<B> {
        Descent::new(self.level.base()).apply(c)
    }

    fn generators(&self) -> usize {
        1
    }

    fn conjugate(&self, _: usize, c: &Residue<B>) -> Residue<B> {
        self.level.frobenius(c, 1)
    }

    fn degree(&self) -> usize {
        self.level.degree()
    }

    /// All levels of a closure have compatible embeddings.
    fn locate(&self, larger: &Self) -> Attempt<Residue<B>, Extension<B>> {
        if !larger.degree().is_multiple_of(self.degree()) {
            return root_of_modulus(self.field(), larger.field(), larger.field());
        }
        Ok(self.closure.embedding(&self.level, &larger.level).apply(&self.primitive()))
    }

    fn embedding(&self, larger: &Self, image: &Residue<B>) -> Homomorphism<Extension<B>> {
        homomorphism(self.field(), larger.field(), image)
    }

    fn root_of_unity(&self, ring: Zn) -> Attempt<Residue<B>, Extension<B>> {
        primitive_root(self.field(), ring)?;
        Ok(self.closure.roots_of_unity(ring, &self.level).generator().clone())
    }

    fn enlarge(&self, f: &[Residue<B>]) -> Result<Self> {
        Ok(Self { closure: self.closure.clone(), level: self.closure.level(self.level.degree() * (f.len() - 1))? })
    }
}

/// An extension of any field that factors.
#[derive(Clone)]
pub(crate) struct Normal<F: Field> {
    field: Algebraic<F>,
    /// The conjugates of the generator of the field.
    conjugates: Vec<Residue<F>>,
    generators: Vec<Embedding<F>>,
}

/// The adjunction of a root to a field.
struct Step<F: Field> {
    below: Algebraic<F>,
    polynomial: Poly<Algebraic<F>>,
    /// The generator of the larger field, as a polynomial in the root.
    generator: Poly<Algebraic<F>>,
}

impl<F: Factor> Normal<F> {
    pub(crate) fn new(k: &F) -> Self {
        let field = Algebraic::new(k, poly::monomial(k, 1));
        Self { conjugates: vec![field.generator()], field, generators: Vec::new() }
    }

    /// Adjoins a root of the irreducible `f`.
    fn adjoin(field: &Algebraic<F>, f: Poly<Algebraic<F>>) -> Result<(Adjoined<F>, Step<F>)> {
        within_limit!(splitting_degree, field.degree() * (f.len() - 1), "the degree of the field of all classes");
        let larger = field.adjoin(&f).filter(|_| !poly::derivative(field, &f).is_empty()).ok_or_else(inseparable)?;
        let (top, embedding) = (larger.field.clone(), Embedding::new(field, &larger.field, &larger.generator));
        let mut span = Echelon::new(field.ground());
        for power in
            std::iter::successors(Some(top.one()), |power| Some(top.mul(power, &larger.root))).take(f.len() - 1)
        {
            embedding.basis().iter().for_each(|b| drop(span.insert(&top.mul(b, &power))));
        }
        let coordinates = span.solve(&top.generator()).guaranteed("a root generates its field");
        let generator =
            poly::trimmed(field, coordinates.chunks(field.degree()).map(|c| field.element(c.to_vec())).collect());
        Ok((larger, Step { below: field.clone(), polynomial: f, generator }))
    }

    /// The extension with few generators, from all the conjugates.
    fn with_group(field: Algebraic<F>, conjugates: Vec<Residue<F>>) -> Self {
        check!(conjugates.len() == field.degree(), "a splitting field is Galois");
        let (mut generators, mut reached) = (Vec::<Embedding<F>>::new(), vec![field.generator()]);
        for conjugate in &conjugates {
            if reached.iter().any(|other| field.equal(other, conjugate)) {
                continue;
            }
            generators.push(Embedding::new(&field, &field, conjugate));
            let mut next = 0;
            while next < reached.len() {
                for generator in &generators {
                    let image = generator.apply(&reached[next]);
                    if !reached.iter().any(|other| field.equal(other, &image)) {
                        reached.push(image);
                        check!(reached.len() <= field.degree(), "a generator has no more conjugates than its degree");
                    }
                }
                next += 1;
            }
        }
        Self { field, conjugates, generators }
    }
}

impl<F: Factor> Splitting for Normal<F> {
    type Base = F;
    type Top = Algebraic<F>;

    fn base(&self) -> &F {
        self.field.ground()
    }

    fn field(&self) -> &Algebraic<F> {
        &self.field
    }

    fn primitive(&self) -> Residue<F> {
        self.field.generator()
    }

    fn embed(&self, c: &Elem<F>) -> Residue<F> {
        self.field.constant(c.clone())
    }

    fn descend(&self, c: &Residue<F>) -> Elem<F> {
        check!(c.len() <= 1, "an invariant lies in the base field");
        poly::coefficient(self.base(), c, 0)
    }

    fn generators(&self) -> usize {
        self.generators.len()
    }

    fn conjugate(&self, generator: usize, c: &Residue<F>) -> Residue<F> {
        self.generators[generator].apply(c)
    }

    fn degree(&self) -> usize {
        self.field.degree()
    }

    fn locate(&self, larger: &Self) -> Attempt<Residue<F>, Algebraic<F>> {
        root_of_modulus(&self.field, &larger.field, &larger.field)
    }

    fn embedding(&self, larger: &Self, image: &Residue<F>) -> Homomorphism<Algebraic<F>> {
        homomorphism(&self.field, &larger.field, image)
    }

    fn enlarge(&self, f: &[Residue<F>]) -> Result<Self> {
        let image = |from: &Algebraic<F>, to: &Algebraic<F>, generator, f: &[Residue<F>]| {
            let embedding = Embedding::new(from, to, generator);
            poly::map(to, f, |c| embedding.apply(c))
        };
        let (mut field, mut conjugates) = (self.field.clone(), self.conjugates.clone());
        let mut pending = Vec::<Poly<Algebraic<F>>>::new();
        for conjugate in self.conjugates.iter().map(|generator| image(&field, &field, generator, f)) {
            if !pending.iter().any(|other| poly::equal(&field, other, &conjugate)) {
                pending.push(conjugate);
            }
        }
        let (mut roots, mut steps) = (field.likely_roots().to_vec(), Vec::new());
        while let Some(g) = pending.pop() {
            let (linear, mut others): (Vec<_>, Vec<_>) =
                field.factor(&g).into_iter().map(|(h, _)| h).partition(|h| h.len() == 2);
            for root in linear.iter().map(|h| field.neg(&h[0])) {
                if !roots.iter().any(|known| field.equal(known, &root)) {
                    roots.push(root);
                }
            }
            let Some(g) = others.pop() else { continue };
            let (Adjoined { field: top, generator, root }, step) = Self::adjoin(&field, g.clone())?;
            let embedding = Embedding::new(&field, &top, &generator);
            pending.extend(others.into_iter().chain([g]));
            pending.iter_mut().flatten().chain(&mut roots).chain(&mut conjugates).for_each(|c| *c = embedding.apply(c));
            let rest = pending.last_mut().guaranteed("a factor was put back");
            *rest = poly::div(&top, rest, &poly::linear(&top, &root));
            roots.push(root);
            steps.push(step);
            field = top;
        }
        // An embedding extends along a step by each root of the image of its polynomial.
        for Step { below, polynomial, generator } in &steps {
            let mut extended = Vec::new();
            for conjugate in &conjugates {
                let embedding = Embedding::new(below, &field, conjugate);
                let [polynomial, generator] =
                    [polynomial, generator].map(|f| poly::map(&field, f, |c| embedding.apply(c)));
                let own = roots.iter().filter(|root| field.is_zero(&poly::eval(&field, &polynomial, root)));
                extended.extend(own.map(|root| poly::eval(&field, &generator, root)));
            }
            conjugates = extended;
        }
        Ok(Self::with_group(field.with_likely_roots(roots), conjugates))
    }
}
