//! Small finite groups, by their multiplication tables. Element 0 is the identity.

use std::collections::HashSet;

use super::integer;
use crate::context::tick;
use crate::error::Result;

/// The images of 0, 1, 2, ...
pub(crate) type Permutation = Vec<usize>;

/// The elements of a subgroup, in increasing order.
pub(crate) type Subgroup = Vec<usize>;

/// First `a`, then `b`.
pub(crate) fn then(a: &[usize], b: &[usize]) -> Permutation {
    a.iter().map(|&i| b[i]).collect()
}

#[derive(Clone)]
pub(crate) struct Group {
    table: Vec<Vec<u32>>,
    inverses: Vec<usize>,
    generators: Vec<usize>,
}

impl Group {
    /// The group that some elements generate, and all its elements.
    pub(crate) fn generate<T>(
        identity: T,
        generators: &[T],
        mul: impl Fn(&T, &T) -> T,
        equal: impl Fn(&T, &T) -> bool,
    ) -> Result<(Self, Vec<T>)> {
        // Each element after the first is an earlier one times a generator.
        let (mut elements, mut words, mut right) = (vec![identity], Vec::new(), Vec::<Vec<usize>>::new());
        while right.len() < elements.len() {
            let mut row = Vec::new();
            for (g, generator) in generators.iter().enumerate() {
                tick(8 * elements.len());
                let product = mul(&elements[right.len()], generator);
                row.push(elements.iter().position(|other| equal(other, &product)).unwrap_or_else(|| {
                    elements.push(product);
                    words.push((right.len(), g));
                    words.len()
                }));
            }
            within_limit!(
                group_order,
                elements.len().pow(2) / 4,
                "a quarter of the size of a group's multiplication table"
            );
            right.push(row);
        }
        let row = |a: usize| {
            let mut row = vec![a as u32];
            words.iter().for_each(|&(parent, g)| row.push(right[row[parent] as usize][g] as u32));
            row
        };
        let table: Vec<Vec<u32>> = (0..elements.len()).map(row).collect();
        let inverses = table.iter().filter_map(|row| row.iter().position(|&product| product == 0)).collect();
        Ok((Self { table, inverses, generators: right.swap_remove(0) }, elements))
    }

    /// A group of permutations of `degree` things. A product applies its left factor first.
    pub(crate) fn of_permutations(degree: usize, generators: &[Permutation]) -> Result<(Self, Vec<Permutation>)> {
        Self::generate((0..degree).collect(), generators, |a, b| then(a, b), PartialEq::eq)
    }

    /// The semidirect product in which element i of `top` acts by `action[i]`. The pair (g, i) is element g + i |G|.
    pub(crate) fn extend(&self, top: &Self, action: &[Permutation]) -> Result<Self> {
        let (n, size) = (self.order(), self.order() * top.order());
        within_limit!(group_order, size.pow(2) / 4, "a quarter of the size of a group's multiplication table");
        let product = |a: usize, b: usize| (self.mul(a % n, action[a / n][b % n]) + n * top.mul(a / n, b / n)) as u32;
        let table: Vec<Vec<u32>> = (0..size).map(|a| (0..size).map(|b| product(a, b)).collect()).collect();
        let inverses = table.iter().filter_map(|row| row.iter().position(|&product| product == 0)).collect();
        let generators = self.generators.iter().copied().chain(top.generators.iter().map(|i| i * n)).collect();
        Ok(Self { table, inverses, generators })
    }

    pub(crate) fn order(&self) -> usize {
        self.table.len()
    }

    /// The generators as they were given.
    pub(crate) fn generators(&self) -> &[usize] {
        &self.generators
    }

    pub(crate) fn mul(&self, a: usize, b: usize) -> usize {
        self.table[a][b] as usize
    }

    /// g a g^-1.
    pub(crate) fn conjugate(&self, g: usize, a: usize) -> usize {
        self.mul(self.mul(g, a), self.inverses[g])
    }

    pub(crate) fn conjugate_subgroup(&self, g: usize, subgroup: &[usize]) -> Subgroup {
        let mut conjugate: Vec<_> = subgroup.iter().map(|&a| self.conjugate(g, a)).collect();
        conjugate.sort_unstable();
        conjugate
    }

    pub(crate) fn is_abelian(&self, subgroup: &[usize]) -> bool {
        let generators = self.few_generators(subgroup.iter().copied());
        generators.iter().all(|&a| generators.iter().all(|&b| self.conjugate(a, b) == b))
    }

    pub(crate) fn span(&self, generators: &[usize]) -> Subgroup {
        let (mut elements, mut seen, mut next) = (vec![0], vec![false; self.order()], 0);
        seen[0] = true;
        while let Some(&a) = elements.get(next) {
            elements
                .extend(generators.iter().map(|&g| self.mul(a, g)).filter(|&b| !std::mem::replace(&mut seen[b], true)));
            next += 1;
        }
        tick(self.order() + 4 * next * generators.len());
        elements.sort_unstable();
        elements
    }

    /// The elements that the ones before them do not generate.
    pub(crate) fn few_generators(&self, elements: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let (mut generators, mut span) = (Vec::new(), vec![0]);
        for a in elements {
            if span.binary_search(&a).is_err() {
                generators.push(a);
                span = self.span(&generators);
            }
        }
        generators
    }

    /// The homomorphism with the given images of the generators, if there is one.
    pub(crate) fn homomorphism<T: Clone + PartialEq>(
        &self,
        identity: T,
        images: &[T],
        mul: impl Fn(&T, &T) -> T,
    ) -> Option<Vec<T>> {
        let (mut values, mut pending) = (vec![None; self.order()], vec![(0, identity)]);
        while let Some((a, value)) = pending.pop() {
            tick(16);
            match &values[a] {
                Some(known) if *known != value => return None,
                Some(_) => {}
                None => {
                    pending.extend(
                        self.generators.iter().zip(images).map(|(&g, image)| (self.mul(a, g), mul(&value, image))),
                    );
                    values[a] = Some(value);
                }
            }
        }
        values.into_iter().collect()
    }

    /// The subgroups that at most `rank` of the given elements generate, up to conjugation by elements below `conjugators`.
    pub(crate) fn subgroups(&self, elements: &[usize], rank: usize, conjugators: usize) -> Result<Vec<Subgroup>> {
        let (mut found, mut seen, mut next) = (vec![(vec![0], Vec::new())], HashSet::from([vec![0]]), 0);
        while let Some((_, generators)) = found.get(next).filter(|(_, generators)| generators.len() < rank).cloned() {
            for &a in elements {
                let generators = [&generators[..], &[a]].concat();
                let subgroup = self.span(&generators);
                if !seen.contains(&subgroup) {
                    seen.extend((0..conjugators).map(|g| self.conjugate_subgroup(g, &subgroup)));
                    within_limit!(group_order, seen.len() * 16, "16 times the number of subgroups");
                    found.push((subgroup, generators));
                }
            }
            next += 1;
        }
        Ok(found.into_iter().map(|(subgroup, _)| subgroup).collect())
    }

    /// The least prime p for which the subgroup has a quotient Z/p, and the kernel of its largest quotient (Z/p)^r.
    pub(crate) fn next_layer(&self, subgroup: &[usize]) -> Option<(u64, Subgroup)> {
        let commutator = |a: usize, b: usize| self.mul(self.conjugate(a, b), self.inverses[b]);
        integer::factor(subgroup.len() as u64).into_iter().find_map(|(p, _)| {
            let powers = subgroup.iter().map(|&a| (0..p).fold(0, |power, _| self.mul(power, a)));
            let commutators = subgroup.iter().flat_map(|&a| subgroup.iter().map(move |&b| commutator(a, b)));
            let kernel = self.span(&self.few_generators(powers.chain(commutators)));
            (kernel.len() < subgroup.len()).then_some((p, kernel))
        })
    }

    /// For each element, the least one of its coset.
    pub(crate) fn cosets(&self, subgroup: &[usize]) -> Vec<usize> {
        (0..self.order()).map(|a| subgroup.iter().fold(a, |least, &b| least.min(self.mul(a, b)))).collect()
    }
}
