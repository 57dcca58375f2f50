//! The group through which the fundamental group acts on a sheaf.
//!
//! A sheaf is built from sources: finite étale schemes over k(X) with some structure. A frame at a point of X labels the
//! points of their fibres so that the structure becomes the standard one. The frames form a torsor under the group of
//! permutations of the labels that keep the structure. That group contains the Galois group, and stands in for it, so
//! no Galois closure is ever built.

use super::GSet;
use crate::curve::{Curve, CurveMap, Function};
use crate::field::{Extension, Finite, Poly};
use crate::formula::{Formula, Scope};

/// A label or a generator: a source, then one of its own. Inside a direct image, these follow a source and a branch.
pub(crate) type Path = Vec<usize>;

/// A coordinate of a source.
#[derive(Clone)]
pub(super) struct Variable<B: Finite> {
    pub(super) name: String,
    /// A polynomial in x whose product with the variable is integral, and a bound on the degree of that product.
    pub(super) scale: Poly<Extension<B>>,
    pub(super) degree: i64,
}

/// What a frame must respect on a source that is a curve.
#[derive(Clone)]
pub(super) enum Structure<B: Finite> {
    /// The images of the coordinates under each generator of a Galois group. The labels are its elements.
    Galois(Vec<Vec<Function<Extension<B>>>>),
    /// A group law, with the values on X of the other names in it. The labels are the elements of the group.
    Group {
        equations: Vec<String>,
        zero: Vec<Function<Extension<B>>>,
        sum: Vec<Formula>,
        scope: Scope<Curve<Extension<B>>>,
    },
    /// The sources on the cover of a direct image. The labels are its branches.
    Branches(Monodromy<B>),
}

#[derive(Clone)]
pub(super) enum Shape<B: Finite> {
    /// The torsion of the elliptic curve with these coefficients. The labels are the elements of (Z/n)^2.
    Elliptic(Vec<Function<Extension<B>>>),
    Curve {
        map: CurveMap<Extension<B>>,
        coordinates: Vec<Function<Extension<B>>>,
        structure: Structure<B>,
    },
}

#[derive(Clone)]
pub(super) struct Source<B: Finite> {
    pub(super) variables: Vec<Variable<B>>,
    pub(super) shape: Shape<B>,
    pub(super) labels: GSet,
    /// For a group, the orders of the generators in its labels.
    pub(super) orders: Vec<u64>,
    /// What follows the name of a variable at each label.
    pub(super) suffixes: Vec<String>,
}

impl<B: Finite> Source<B> {
    pub(super) fn inner(&self) -> Option<&Monodromy<B>> {
        match &self.shape {
            Shape::Curve { structure: Structure::Branches(inner), .. } => Some(inner),
            _ => None,
        }
    }
}

/// The sources on a curve.
#[derive(Clone)]
pub(crate) struct Monodromy<B: Finite> {
    pub(super) curve: Curve<Extension<B>>,
    pub(super) sources: Vec<Source<B>>,
}

/// A label with its variables, named as they are in a frame.
pub(super) type Label<B> = (Path, Vec<Variable<B>>);

impl<B: Finite> Monodromy<B> {
    pub(super) fn new(curve: &Curve<Extension<B>>) -> Self {
        Self { curve: curve.clone(), sources: Vec::new() }
    }

    /// All labels, each branch followed by those above it.
    fn labels(&self) -> Vec<Label<B>> {
        let mut labels = Vec::new();
        for (s, source) in self.sources.iter().enumerate() {
            let own = (Vec::new(), source.variables.clone());
            let above: Vec<_> = std::iter::once(own).chain(source.inner().into_iter().flat_map(Self::labels)).collect();
            for (i, suffix) in source.suffixes.iter().enumerate() {
                let rename = |variable: &Variable<B>| Variable {
                    name: format!("{}{suffix}", variable.name),
                    ..variable.clone()
                };
                labels.extend(
                    above.iter().map(|(path, variables)| {
                        ([&[s, i], &path[..]].concat(), variables.iter().map(rename).collect())
                    }),
                );
            }
        }
        labels
    }

    /// Each generator with the permutation of its source. Those inside a direct image act on branch 0.
    fn generators(&self) -> Vec<(Path, &[usize])> {
        let mut generators = Vec::new();
        for (s, source) in self.sources.iter().enumerate() {
            generators.extend(source.labels.generators.iter().enumerate().map(|(g, images)| (vec![s, g], &images[..])));
            let inner = source.inner().into_iter().flat_map(Self::generators);
            generators.extend(inner.map(|(path, images)| ([&[s, 0], &path[..]].concat(), images)));
        }
        generators
    }

    pub(super) fn group(&self) -> Group<B> {
        let (labels, generators) = (self.labels(), self.generators());
        let permutation = |(path, images): &(Path, &[usize])| {
            let depth = path.len() - 1;
            let image = |(i, (label, _)): (usize, &Label<B>)| {
                if !label.starts_with(&path[..depth]) {
                    return i;
                }
                let mut moved = label.clone();
                moved[depth] = images[label[depth]];
                labels.partition_point(|(other, _)| *other < moved)
            };
            labels.iter().enumerate().map(image).collect()
        };
        let set = GSet { size: labels.len(), generators: generators.iter().map(permutation).collect() };
        Group { generators: generators.into_iter().map(|(path, _)| path).collect(), labels, set }
    }
}

/// The monodromy group, by its action on all labels.
#[derive(Clone)]
pub(super) struct Group<B: Finite> {
    pub(super) generators: Vec<Path>,
    /// In increasing order of path.
    pub(super) labels: Vec<Label<B>>,
    pub(super) set: GSet,
}
