//! From a method's phases and its way to make one node, to the plan of a run.

use super::in_network::StoppingTest;
use super::seat::{Seat, Setup};
use crate::error::Failure;
use crate::network::{Adjacency, Tree};
use crate::runtime::{BlockMaker, Initializer, InitializingBlock, NodeFailure, Phase, Plan};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

/// A tree that a method runs on, in place of the network.
pub fn star(setup: &Setup) -> Arc<Tree> {
    Arc::new(Tree::star(setup.network.nodes()))
}

pub struct Outline {
    /// With a tree, the nodes are joined as in that tree, and not as in the network.
    pub tree: Option<Arc<Tree>>,
    pub initialization: Vec<Phase>,
    pub phases: Vec<Phase>,
}

fn make_block<'a, I: Initializer + 'a>(
    nodes: Range<usize>,
    make: impl Fn(usize) -> Result<I, Failure>,
) -> Result<Box<dyn InitializingBlock + 'a>, NodeFailure> {
    let mut block = Vec::with_capacity(nodes.len());
    for node in nodes {
        block.push(make(node).map_err(|failure| NodeFailure::new(node, failure))?);
    }
    Ok(Box::new(block))
}

struct Blocks<'a, F, I> {
    setup: &'a Setup<'a>,
    adjacency: Arc<Adjacency>,
    test: Option<StoppingTest>,
    make_node: F,
    made: PhantomData<fn() -> I>,
}

impl<F: Fn(&Seat) -> Result<I, Failure> + Sync, I: Initializer> BlockMaker for Blocks<'_, F, I> {
    fn make(&self, nodes: Range<usize>) -> Result<Box<dyn InitializingBlock + '_>, NodeFailure> {
        let seat = |node: usize| Seat { setup: self.setup, adjacency: &self.adjacency, node };
        let make = |node: usize| (self.make_node)(&seat(node));
        match &self.test {
            None => make_block(nodes, make),
            Some(test) => make_block(nodes, |node| Ok(test.around(make(node)?, &seat(node)))),
        }
    }
}

impl Outline {
    pub fn plan<'a, I: Initializer + 'a>(
        mut self,
        setup: &'a Setup<'a>,
        make_node: impl Fn(&Seat) -> Result<I, Failure> + Sync + 'a,
    ) -> Plan<'a> {
        let adjacency = self.adjacency(setup);
        let test = self.add_stopping_test(setup);
        for phase in &mut self.initialization {
            phase.is_control = true;
        }
        Plan {
            data_nodes: setup.network.nodes().min(adjacency.nodes()),
            adjacency: adjacency.clone(),
            initialization: self.initialization,
            phases: self.phases,
            start: setup.start,
            blocks: Box::new(Blocks { setup, adjacency, test, make_node, made: PhantomData }),
        }
    }

    fn adjacency(&self, setup: &Setup) -> Arc<Adjacency> {
        match &self.tree {
            Some(tree) => Arc::new(tree.adjacency()),
            None => setup.network.adjacency.clone(),
        }
    }

    fn add_stopping_test(&mut self, setup: &Setup) -> Option<StoppingTest> {
        let tolerances = setup.in_network?;
        let tree = self.tree.clone().unwrap_or_else(|| setup.network.tree());
        Some(StoppingTest::append_to(&mut self.phases, tree, tolerances))
    }
}
