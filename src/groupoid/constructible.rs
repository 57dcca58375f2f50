//! The stalks of a sheaf at a place, with their maps to the inertia invariants.
//!
//! Those invariants are the germs: the functions from the points of Y above the place to the generic stalk that Gamma fixes.

use num_bigint::BigInt;
use num_integer::Integer;

use super::fibre::Fibre;
use super::frames::{self, Frame, Word};
use super::module::Part;
use super::sheaf::Sheaf;
use super::situation::Geometric;
use super::splitting::Splitting;
use super::stalk::{Generic, Generics, kronecker};
use crate::algebra::zn::{self, Matrix};
use crate::algebra::{galois, integer};
use crate::curve::Place;
use crate::error::{ErrorCode::InvalidSheaf, Guaranteed, Result};
use crate::field::Ring;
use crate::formula::map_scope;
use crate::sheaf::{self, Description, MorphismDescription, StalkDescription, homomorphism, primary_orders};

/// The sum of the stalks at the geometric points of a place.
pub(super) struct Stalks {
    pub(super) module: Part,
    /// The germ of each generator.
    pub(super) gluing: Matrix,
    /// The orders of the generators that the caller gave, if there are no others. Each comes at every geometric point.
    given: Option<Vec<u64>>,
}

/// A sheaf at one prime and one place.
pub(super) struct Local<'a, S: Splitting> {
    pub(super) sheaf: &'a Sheaf<S::Base>,
    /// Their units are the values of the cyclotomic character.
    pub(super) generics: &'a Generics<'a>,
    pub(super) curves: &'a Geometric<'a, S>,
    pub(super) place: &'a Place<S::Base>,
    pub(super) fibre: &'a Fibre<S::Top>,
}

impl<S: Splitting> Local<'_, S> {
    /// Those of the sheaf before any extension by zero.
    pub(super) fn stalks(&self) -> Result<Stalks> {
        self.of(&self.sheaf.form.description, &BigInt::ZERO)
    }

    /// All functions from the fibre to a stalk.
    fn ambient(&self, generic: &Generic) -> Part {
        self.fibre.functions.tensor(self.generics.ring, generic)
    }

    /// The images of some germs under a map of generic stalks.
    fn push(&self, germs: &Matrix, map: &Matrix, target: &[u64]) -> Matrix {
        let size = self.fibre.points.len();
        galois::compose(germs, &kronecker(&zn::identity(size), map, self.generics.ring.n), &target.repeat(size))
    }

    fn invariants(&self, generic: &Generic) -> Stalks {
        let (module, part) =
            self.ambient(generic).subquotient(&self.fibre.functions.invariants(self.generics.ring, generic), &[]);
        Stalks { module, gluing: part.generators, given: generic.orders().is_empty().then(Vec::new) }
    }

    /// Those of a part of the description, twisted `by`.
    fn of(&self, sheaf: &Description, by: &BigInt) -> Result<Stalks> {
        let (prime, generic) = (self.generics.ring.prime, self.generics.of(sheaf, by)?);
        match sheaf {
            _ if sheaf.is_generic() => Ok(self.invariants(&generic)),
            Description::Sum(parts) => {
                let (rank, mut before, mut all, mut gluing) = (generic.orders().len(), 0, Vec::new(), Vec::new());
                for part in parts {
                    let (own, width) = (self.of(part, by)?, self.generics.of(part, by)?.orders().len());
                    gluing.extend(self.push(
                        &own.gluing,
                        &zn::identity(rank)[before..before + width].to_vec(),
                        generic.orders(),
                    ));
                    before += width;
                    all.push(own);
                }
                let module =
                    Part::sum(prime, self.generics.units.len(), &all.iter().map(|own| &own.module).collect::<Vec<_>>());
                let given =
                    all.into_iter().map(|own| own.given).collect::<Option<Vec<_>>>().map(|given| given.concat());
                Ok(Stalks { module, gluing, given })
            }
            Description::Twist(inner, more) => self.of(inner, &(by + more)),
            Description::Recollement { sheaf: inner, stalks } => {
                let mut here = stalks.iter().filter(|stalk| self.sheaf.locus(&stalk.at).contains(self.place));
                let Some(stalk) = here.next() else { return self.of(inner, by) };
                require!(here.next().is_none(), InvalidSheaf, "two stalks are given at one place");
                require!(
                    stalk.map.is_none() || inner.has_basis(),
                    InvalidSheaf,
                    "a kernel or cokernel has no standard basis for the `map` of a stalk"
                );
                self.given(inner, stalk, by)
            }
            Description::Kernel(own) | Description::Cokernel(own) => {
                let (source, target) = (self.generics.of(&own.source, by)?, self.generics.of(&own.target, by)?);
                let morphism = source.morphism(&target, own.data.matrix.as_ref(), prime)?;
                let (from, to, map) = self.morphism(own, &morphism.matrix, &target, by)?;
                let (stalks, (module, part), generic_part, width) = match sheaf {
                    Description::Kernel(_) => {
                        (&from, from.module.kernel(&map, &to.module.orders), morphism.kernel(prime), source.orders())
                    }
                    _ => (&to, to.module.quotient(&map), morphism.cokernel(prime), target.orders()),
                };
                let germs = galois::compose(&part.generators, &stalks.gluing, &width.repeat(self.fibre.points.len()));
                let value = |v: &[u64]| generic_part.coordinates(v).guaranteed("germs follow the generic stalk");
                let gluing =
                    germs.iter().map(|germ| germ.chunks(width.len().max(1)).flat_map(value).collect()).collect();
                Ok(Stalks { module, gluing, given: None })
            }
            _ => failed!("all other forms are generic"),
        }
    }

    /// The stalks of both ends of a morphism, and the map between them.
    fn morphism(
        &self,
        morphism: &MorphismDescription,
        generic: &Matrix,
        target: &Generic,
        by: &BigInt,
    ) -> Result<(Stalks, Stalks, Matrix)> {
        let (from, to) = (self.of(&morphism.source, by)?, self.of(&morphism.target, by)?);
        let matrix = morphism.data.stalks.iter().find(|(locus, _)| self.sheaf.locus(locus).contains(self.place));
        let given = matrix
            .map(|(_, matrix)| sheaf::given_map(matrix, [&from.given, &to.given], self.place.degree()))
            .transpose()?;
        let (images, orders) = (self.push(&from.gluing, generic, target.orders()), self.ambient(target).orders);
        let stalk = sheaf::Stalk { module: to.module.group(), gluing: galois::reduced(&to.gluing, &orders) };
        let map = sheaf::stalk_map(&from.module.group(), &images, &stalk, &orders, given)?;
        require!(
            galois::commutes(&map, &from.module.galois, &to.module.galois, &to.module.orders),
            InvalidSheaf,
            "the matrix of a morphism at a place does not commute with the Galois group"
        );
        Ok((from, to, map))
    }

    /// A caller's `module` at each geometric point. Frobenius acts on it as it returns to the first.
    fn constant(&self, stalk: &StalkDescription, by: &BigInt) -> Result<Part> {
        let (Generics { ring, units, .. }, degree, frobenius) =
            (self.generics, self.place.degree(), stalk.frobenius()?);
        let orders: Vec<_> =
            primary_orders(&stalk.module, ring.prime).iter().flat_map(|&order| vec![order; degree]).collect();
        let twist = i64::try_from(by.mod_floor(&integer::totient(ring.n).into())).unwrap_or(0);
        let matrix = |(images, &unit): (&Vec<usize>, &u64)| {
            let entry = |i: usize, j: usize| match images[i % degree] {
                image if image != j % degree => 0,
                0 => frobenius[i / degree][j / degree] % ring.n,
                _ => u64::from(i / degree == j / degree),
            };
            let row = |i: usize| (0..orders.len()).map(|j| entry(i, j) * ring.pow(unit, twist) % orders[j]).collect();
            (0..orders.len()).map(row).collect()
        };
        Ok(Part { prime: ring.prime, galois: self.fibre.conjugates.iter().zip(units).map(matrix).collect(), orders })
    }

    /// A caller's stalk. Its map is known at one geometric point, and the conjugates of that graph give the rest.
    fn given(&self, inner: &Description, stalk: &StalkDescription, by: &BigInt) -> Result<Stalks> {
        let (ring, generic) = (self.generics.ring, self.generics.of(inner, by)?);
        let other = stalk.sheaf.as_ref().map(|sheaf| self.generics.of(sheaf, by)).transpose()?;
        // Its `gluing` is an embedding in `own`.
        let (own, Stalks { module, gluing: embedding, given }) = match &other {
            Some(other) => (self.ambient(other), Stalks { given: None, ..self.invariants(other) }),
            None => {
                let module = self.constant(stalk, by)?;
                let gluing = zn::identity(module.orders.len());
                (module.clone(), Stalks { module, gluing, given: Some(stalk.module.clone()) })
            }
        };
        let (germs, degree) = (self.ambient(&generic), self.place.degree());
        let Some(map) = &stalk.map else {
            return Ok(Stalks { gluing: vec![vec![0; germs.orders.len()]; module.orders.len()], module, given });
        };
        let orders =
            other.as_ref().map_or_else(|| primary_orders(&stalk.module, ring.prime), |other| other.orders().to_vec());
        let map = homomorphism(map, &orders, generic.orders(), "the `map` of a stalk")?;
        let graph = |(point, word): &(usize, Word)| {
            let sources = match &other {
                Some(other) => self.germs(other, &zn::identity(orders.len()), *point, word)?,
                None => embedding.iter().step_by(degree).cloned().collect(),
            };
            Some(
                sources
                    .into_iter()
                    .zip(self.germs(&generic, &map, *point, word)?)
                    .map(|(a, b)| [a, b].concat())
                    .collect(),
            )
        };
        let frames = self.frames(inner, stalk)?;
        let mut graphs: Vec<Matrix> = frames.iter().filter_map(graph).collect();
        sheaf::check_germs(frames.len(), graphs.len())?;
        graphs.sort_unstable();
        graphs.dedup();
        let both = Part::sum(ring.prime, self.generics.units.len(), &[&own, &germs]);
        let gluing = |graph: &Matrix| {
            let graph = both.closure(graph);
            (both.subquotient(&graph, &[]).0.group().length() == module.group().length()).then_some(())?;
            galois::from_graph(ring, &graph, &embedding, &own.orders, &germs.orders)
        };
        let (gluings, group) = (graphs.iter().filter_map(gluing).collect::<Vec<_>>(), module.group());
        let step = if stalk.frobenius.is_some() {
            ring.matrix_pow(&group.frobenius, degree as u64)
        } else {
            zn::identity(group.rank())
        };
        let gluing = sheaf::common_gluing(&group, &germs.orders, &gluings, &|gluing| {
            galois::compose(&step, gluing, &germs.orders)
        })?;
        Ok(Stalks { module, gluing, given })
    }

    /// The germs, at one geometric point, that have some elements in a frame for their values at a point above it.
    fn germs(&self, generic: &Generic, elements: &Matrix, point: usize, word: &Word) -> Option<Matrix> {
        let (ring, orders, below) = (self.generics.ring, generic.orders(), &self.fibre.below);
        let values = galois::compose(elements, &frames::matrix(&generic.representation, word), orders);
        let pair = |germ: Vec<u64>| {
            let own =
                germ.iter().enumerate().map(|(i, &c)| if below[i / orders.len()] == below[point] { c } else { 0 });
            germ[point * orders.len()..][..orders.len()].iter().copied().chain(own).collect()
        };
        let graph = self.fibre.functions.invariants(ring, generic).into_iter().map(pair).collect();
        galois::from_graph(ring, &graph, &values, orders, &orders.repeat(below.len()))
    }

    /// The frames above the first geometric point that satisfy the equations of a stalk: each a point, and a word.
    fn frames(&self, inner: &Description, stalk: &StalkDescription) -> Result<Vec<(usize, Word)>> {
        let (Sheaf { form, twist, situation, leaves, .. }, splitting) = (self.sheaf, self.curves.splitting);
        let own = super::stalk::leaves(inner).into_iter().chain(&stalk.sheaf);
        let (frame, l) = (Frame::join(own.map(|leaf| &leaves[self.generics.position(leaf)].frame)), splitting.field());
        // Gamma is transitive on the points above, and its elements move frames.
        let point = self.fibre.below.iter().position(|&below| below == 0).guaranteed("a point has one above it");
        let (component, at) =
            (&self.curves.components[self.fibre.points[point].0].restrict, &self.fibre.points[point].1);
        let (base, mut found) = (map_scope(&form.scope, |f| situation.cover.pull(&twist.function(f))), Vec::new());
        for (images, word) in frame.orbit()? {
            let mut scope = base.clone();
            for ((path, own), &image) in frame.labels.iter().zip(&images) {
                let is_shared = |name: &String| {
                    frame
                        .labels
                        .iter()
                        .any(|(other, names)| other != path && names.iter().any(|(other, _)| other == name))
                };
                let named = own
                    .iter()
                    .zip(&frame.labels[image].1)
                    .filter(|((name, _), _)| !stalk.above.is_empty() && !is_shared(name));
                scope.extend(named.map(|((name, _), (_, value))| (name.clone(), value.clone())));
            }
            let holds = |all: bool, equation: &crate::formula::Formula| {
                let f = equation.eval(situation.cover.curve(), &scope, InvalidSheaf)?.map(l, |c| splitting.embed(c));
                Ok(all && component.curve().value(&component.pull(&f), at).is_some_and(|value| l.is_zero(&value)))
            };
            if stalk.above.iter().try_fold(true, |all, equation| -> Result<bool> { holds(all, equation) })? {
                found.push((point, word));
            }
        }
        Ok(found)
    }
}
