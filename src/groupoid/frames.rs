//! Frames: the solutions of the equations of a sheaf, labelled as the manual says.
//!
//! The standard basis of a stalk belongs to a frame. The permutations of the labels that keep their structure move frames
//! and act on the stalk, and a caller's morphism must commute with them, so that it means the same in every frame.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};

use crate::algebra::galois;
use crate::algebra::group::Permutation;
use crate::algebra::zn::{self, Matrix};
use crate::error::Result;
use crate::field::{Elem, Field, poly};
use crate::formula::{indexed, map_scope};
use crate::sheaf::{Labels, Path, Representation};

/// A product of generators.
pub(super) type Word = Vec<Path>;

/// The matrix of a word. It takes coordinates in the moved frame to those in the frame itself.
pub(super) fn matrix(representation: &Representation, word: &Word) -> Matrix {
    let (orders, identity) = (&representation.orders, zn::identity(representation.orders.len()));
    word.iter()
        .fold(galois::reduced(&identity, orders), |rest, g| galois::compose(&representation.matrix(g), &rest, orders))
}

/// Labels with the named coordinates of their solutions. A source that occurs twice has its labels twice.
#[derive(Clone)]
pub(super) struct Frame<T> {
    pub(super) labels: Vec<(Path, Vec<(String, T)>)>,
    /// What each generator does to the labels of its source.
    pub(super) moves: BTreeMap<Path, Permutation>,
}

impl<T: Clone> Frame<T> {
    /// The frame of one source, from the solution at each label.
    pub(super) fn new(
        source: usize,
        (set, suffixes): &Labels,
        solutions: impl IntoIterator<Item = Vec<(String, T)>>,
    ) -> Self {
        let label = |(i, solution): (usize, Vec<_>)| (vec![source, i], suffixed(&solution, &suffixes[i]));
        let moves = set.generators.iter().enumerate().map(|(g, images)| (vec![source, g], images.clone()));
        Self { labels: solutions.into_iter().enumerate().map(label).collect(), moves: moves.collect() }
    }

    pub(super) fn join<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self
    where
        T: 'a,
    {
        let mut frame = Self { labels: Vec::new(), moves: BTreeMap::new() };
        for part in parts {
            frame.labels.extend(part.labels.iter().cloned());
            frame.moves.extend(part.moves.clone());
        }
        frame
    }

    /// Adds the frame on one branch of a direct image. Its generators act on branch 0.
    pub(super) fn nest(&mut self, [source, branch]: [usize; 2], suffix: &str, inner: &Self) {
        let path = |branch: usize, path: &Path| [&[source, branch], &path[..]].concat();
        self.labels.extend(inner.labels.iter().map(|(own, solution)| (path(branch, own), suffixed(solution, suffix))));
        self.moves.extend(inner.moves.iter().map(|(own, images)| (path(0, own), images.clone())));
    }

    pub(super) fn map<U>(&self, image: impl Fn(&T) -> U) -> Frame<U> {
        let label = |(path, solution): &(Path, Vec<_>)| (path.clone(), map_scope(solution, &image));
        Frame { labels: self.labels.iter().map(label).collect(), moves: self.moves.clone() }
    }

    /// All frames: for each, the label of this one that stands at each label, and the word that leads to it.
    pub(super) fn orbit(&self) -> Result<Vec<(Permutation, Word)>> {
        let positions: BTreeMap<_, _> = self.labels.iter().enumerate().map(|(i, (path, _))| (path, i)).collect();
        let permutation = |(g, images): (&Path, &Permutation)| {
            let (depth, paths) = (g.len() - 1, self.labels.iter().map(|(path, _)| path.clone()));
            let image = |mut path: Path| {
                if path.len() > depth && path.starts_with(&g[..depth]) {
                    path[depth] = images[path[depth]];
                }
                positions[&path]
            };
            paths.map(image).collect::<Permutation>()
        };
        let first: Permutation = self.labels.iter().map(|(path, _)| positions[path]).collect();
        let generators: Vec<_> = self.moves.iter().map(permutation).collect();
        let (mut seen, mut all, mut done) = (HashSet::from([first.clone()]), vec![(first, Word::new())], 0);
        while done < all.len() {
            within_limit!(terms, all.len() * self.labels.len(), "the size of a list of the frames of a sheaf");
            crate::context::tick(64 + generators.len() * self.labels.len());
            for (g, images) in self.moves.keys().zip(&generators) {
                let next: Permutation = images.iter().map(|&i| all[done].0[i]).collect();
                if seen.insert(next.clone()) {
                    all.push((next, [&all[done].1[..], std::slice::from_ref(g)].concat()));
                }
            }
            done += 1;
        }
        Ok(all)
    }
}

fn suffixed<T: Clone>(solution: &[(String, T)], suffix: &str) -> Vec<(String, T)> {
    solution.iter().map(|(name, value)| (indexed(&format!("{name}{suffix}")), value.clone())).collect()
}

/// Numbers solutions and sources as they are met, so that equal equations get one frame in a field without an order.
pub(super) struct Register<L: Field> {
    solutions: RefCell<Vec<Vec<Elem<L>>>>,
    sources: RefCell<Vec<Vec<usize>>>,
}

fn number<T>(list: &RefCell<Vec<T>>, item: T, equal: impl Fn(&T, &T) -> bool) -> usize {
    let mut list = list.borrow_mut();
    list.iter().position(|other| equal(other, &item)).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

impl<L: Field> Register<L> {
    pub(super) fn new() -> Self {
        Self { solutions: RefCell::default(), sources: RefCell::default() }
    }

    pub(super) fn solution(&self, l: &L, solution: &[Elem<L>]) -> usize {
        number(&self.solutions, solution.to_vec(), |a, b| poly::equal(l, a, b))
    }

    /// The solutions in the order of their numbers.
    pub(super) fn sorted(&self, l: &L, solutions: impl IntoIterator<Item = Vec<Elem<L>>>) -> Vec<Vec<Elem<L>>> {
        let numbered: BTreeMap<_, _> = solutions.into_iter().map(|own| (self.solution(l, &own), own)).collect();
        numbered.into_values().collect()
    }

    /// That of the source with some labels and numbered solutions.
    pub(super) fn source(&self, (set, _): &Labels, solutions: impl IntoIterator<Item = usize>) -> usize {
        let key = [set.size, set.generators.len()].into_iter().chain(set.generators.concat()).chain(solutions);
        number(&self.sources, key.collect(), PartialEq::eq)
    }
}
