//! Finite sets on which a group acts, known by the permutations of its generators.

use std::collections::HashMap;
use std::hash::Hash;

use super::abelian;
use crate::context::tick;

#[derive(Clone, PartialEq)]
pub(crate) struct GSet {
    pub(crate) size: usize,
    /// The image of each element, for each generator.
    pub(crate) generators: Vec<Vec<usize>>,
}

pub(super) fn inverse(permutation: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(i, &image)| inverse[image] = i);
    inverse
}

/// The labels of the points of a source, under the group that keeps its structure. Each has a suffix for names.
pub(crate) type Labels = (GSet, Vec<String>);

impl GSet {
    /// The labels of the branches of a direct image.
    pub(crate) fn of_branches(size: usize) -> Labels {
        let swap = (0..size).map(|i| if i < 2 { (1 - i) % size } else { i }).collect();
        let generators = vec![swap, (0..size).map(|i| (i + 1) % size).collect()];
        (Self { size, generators }, (1..=size).map(|branch| format!("_{branch}")).collect())
    }

    /// The labels of an abelian group: coordinates, under all its automorphisms.
    pub(crate) fn of_group(orders: &[u64]) -> Labels {
        let size = orders.iter().product::<u64>() as usize;
        let generators =
            abelian::automorphisms(orders).iter().map(|matrix| abelian::permutation(matrix, orders)).collect();
        let suffix = |label| abelian::coordinates(label, orders).iter().map(|c| format!("_{c}")).collect();
        (Self { size, generators }, (0..size).map(suffix).collect())
    }

    /// The labels of a Galois cover, from the [`Self::orbit`] of a point under its automorphisms. Label 0 is the
    /// identity, and the generators multiply on the left.
    pub(crate) fn of_cover(right: &Self) -> Labels {
        // A word for each element; labels were numbered as they were reached.
        let mut words: Vec<Vec<usize>> = vec![Vec::new()];
        for (i, (g, images)) in
            (0..right.size).flat_map(|i| right.generators.iter().enumerate().map(move |generator| (i, generator)))
        {
            if images[i] == words.len() {
                words.push([&words[i][..], &[g]].concat());
            }
        }
        let left = |first: &Vec<usize>| {
            words.iter().map(|word| word.iter().fold(first[0], |i, &g| right.generators[g][i])).collect()
        };
        let suffixes = words.iter().map(|word| word.iter().map(|g| format!("_{}", g + 1)).collect()).collect();
        (Self { size: right.size, generators: right.generators.iter().map(left).collect() }, suffixes)
    }

    pub(super) fn point(generators: usize) -> Self {
        Self { size: 1, generators: vec![vec![0]; generators] }
    }

    /// The orbit of `seed`, which is its element 0, unless it has more than `bound` elements.
    pub(crate) fn orbit<T: Clone + Eq + Hash>(
        seed: T,
        generators: usize,
        bound: usize,
        act: impl Fn(usize, &T) -> T,
    ) -> Option<(Vec<T>, Self)> {
        let (mut positions, mut elements) = (HashMap::from([(seed.clone(), 0)]), vec![seed]);
        let (mut images, mut done) = (vec![Vec::new(); generators], 0);
        while done < elements.len() {
            tick(256);
            for (g, images) in images.iter_mut().enumerate() {
                images.push(*positions.entry(act(g, &elements[done])).or_insert_with_key(|image| {
                    elements.push(image.clone());
                    elements.len() - 1
                }));
            }
            done += 1;
            if elements.len() > bound {
                return None;
            }
        }
        Some((elements, Self { size: done, generators: images }))
    }

    /// The orbit of a tuple of elements.
    pub(super) fn tuple_orbit(&self, tuple: Vec<usize>, bound: usize) -> Option<(Vec<Vec<usize>>, Self)> {
        Self::orbit(tuple, self.generators.len(), bound, |g, tuple| {
            tuple.iter().map(|&i| self.generators[g][i]).collect()
        })
    }

    /// The orbits, each starting with its least element.
    pub(super) fn orbits(&self) -> Vec<Vec<usize>> {
        let (mut seen, mut orbits) = (vec![false; self.size], Vec::new());
        for start in 0..self.size {
            if std::mem::replace(&mut seen[start], true) {
                continue;
            }
            let (mut orbit, mut done) = (vec![start], 0);
            while let Some(&i) = orbit.get(done) {
                orbit.extend(self.generators.iter().map(|g| g[i]).filter(|&j| !std::mem::replace(&mut seen[j], true)));
                done += 1;
            }
            tick(orbit.len() * self.generators.len());
            orbits.push(orbit);
        }
        orbits
    }

    /// A stable subset, numbered in the order given.
    pub(super) fn subset(&self, elements: &[usize]) -> Self {
        let mut position = vec![0; self.size];
        elements.iter().enumerate().for_each(|(new, &old)| position[old] = new);
        Self {
            size: elements.len(),
            generators: self.generators.iter().map(|g| elements.iter().map(|&i| position[g[i]]).collect()).collect(),
        }
    }

    /// The transitive parts.
    pub(super) fn parts(&self) -> Vec<Self> {
        self.orbits().iter().map(|orbit| self.subset(orbit)).collect()
    }

    /// The pair (i, j) is element i `other.size` + j.
    pub(super) fn product(&self, other: &Self) -> Self {
        let pairs = |(a, b): (&Vec<usize>, &Vec<usize>)| {
            a.iter().flat_map(|i| b.iter().map(move |j| i * other.size + j)).collect()
        };
        Self {
            size: self.size * other.size,
            generators: self.generators.iter().zip(&other.generators).map(pairs).collect(),
        }
    }

    /// The elements of `other` follow those of this set.
    pub(super) fn union(&self, other: &Self) -> Self {
        let join =
            |(a, b): (&Vec<usize>, &Vec<usize>)| a.iter().copied().chain(b.iter().map(|j| self.size + j)).collect();
        Self {
            size: self.size + other.size,
            generators: self.generators.iter().zip(&other.generators).map(join).collect(),
        }
    }

    /// Each orbit of the product, as the elements of `other` that it pairs with each element of this set.
    pub(super) fn correspondences(&self, other: &Self) -> Vec<Vec<Vec<usize>>> {
        let by_first = |orbit: Vec<usize>| {
            let mut members = vec![Vec::new(); self.size];
            orbit.into_iter().for_each(|pair| members[pair / other.size].push(pair % other.size));
            members
        };
        self.product(other).orbits().into_iter().map(by_first).collect()
    }

    /// An equivariant bijection to `other`, if the two are equal or are transitive and isomorphic.
    pub(super) fn isomorphism(&self, other: &Self) -> Option<Vec<usize>> {
        if self == other || self.size != other.size {
            return (self == other).then(|| (0..self.size).collect());
        }
        let graph = |members: Vec<Vec<usize>>| {
            members.iter().map(|images| (images.len() == 1).then(|| images[0])).collect::<Option<Vec<_>>>()
        };
        self.correspondences(other).into_iter().filter_map(graph).find(|_| other.orbits().len() == 1)
    }
}
