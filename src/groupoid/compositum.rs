//! A common field for the groups that maps have joined.
//!
//! The matrix of a map depends on how the splitting fields of its ends are embedded in one. Those embeddings are kept,
//! so that matrices compose.

use std::sync::{Arc, OnceLock};

use super::splitting::Splitting;
use crate::error::Result;
use crate::field::Elem;

/// A field, with the image in it of the generator of a smaller one.
type Above<S> = (Arc<Node<S>>, Elem<<S as Splitting>::Top>);

pub(super) struct Node<S: Splitting> {
    pub(super) splitting: S,
    parent: OnceLock<Above<S>>,
}

impl<S: Splitting> Node<S> {
    pub(super) fn new(splitting: S) -> Arc<Self> {
        Arc::new(Self { splitting, parent: OnceLock::new() })
    }

    /// The largest field above this one.
    fn top(self: &Arc<Self>) -> Above<S> {
        let mut top = (self.clone(), self.splitting.primitive());
        while let Some((parent, image)) = top.0.parent.get().cloned() {
            let image = top.0.splitting.embedding(&parent.splitting, &image)(&top.1);
            top = (parent, image);
        }
        top
    }

    /// A field that holds both, with the images of their generators.
    pub(super) fn join(pair: [&Arc<Self>; 2]) -> Result<(S, [Elem<S::Top>; 2])> {
        loop {
            let [(a, first), (b, second)] = pair.map(Self::top);
            if Arc::ptr_eq(&a, &b) {
                return Ok((a.splitting.clone(), [first, second]));
            }
            let start = if a.splitting.degree() < b.splitting.degree() { &b } else { &a }.splitting.clone();
            let (both, images) = start.grow(|larger| Ok([a.splitting.locate(larger)?, b.splitting.locate(larger)?]))?;
            // If another thread came first, the next round joins its field with this one.
            let both = Self::new(both);
            [a, b].iter().zip(images).for_each(|(node, image)| drop(node.parent.set((both.clone(), image))));
        }
    }
}
