//! Finds the cycles of a graph that is known only by the edges out of each node, in linear time
//! and without recursion.

use std::collections::VecDeque;
use std::hash::Hash;

use crate::Map;

/// The edges out of each node, by the numbers of the nodes.
type Edges<E> = Vec<Vec<(usize, E)>>;

/// One shortest cycle for each knot of nodes that all lead to each other, as far as `roots` lead.
///
/// Each starts with the first edge of its knot that `can_start` it; a knot without one is left out.
pub(crate) fn cycles<N: Hash + Eq + Clone, E: Clone>(
    roots: impl IntoIterator<Item = N>,
    edges_from: impl FnMut(&N) -> Vec<(N, E)>,
    can_start: impl Fn(&E) -> bool,
) -> Vec<Vec<E>> {
    let edges = explore(roots, edges_from);
    if !edges.iter().flatten().any(|(_, edge)| can_start(edge)) {
        return Vec::new();
    }
    let knots = knots(&edges);
    let mut is_done = vec![false; edges.len()];
    let mut cycles = Vec::new();
    for (from, out) in edges.iter().enumerate() {
        let knot = knots[from];
        let start = out.iter().find(|(to, edge)| knots[*to] == knot && can_start(edge));
        if let Some((to, edge)) = start
            && !std::mem::replace(&mut is_done[knot], true)
        {
            let mut cycle = way_back(&edges, &knots, *to, from);
            cycle.push(edge.clone());
            cycle.reverse();
            cycles.push(cycle);
        }
    }
    cycles
}

fn explore<N: Hash + Eq + Clone, E>(
    roots: impl IntoIterator<Item = N>,
    mut edges_from: impl FnMut(&N) -> Vec<(N, E)>,
) -> Edges<E> {
    let mut numbers = Map::default();
    let mut number = |node: N, waiting: &mut VecDeque<N>| {
        let next = numbers.len();
        *numbers.entry(node).or_insert_with_key(|node: &N| {
            waiting.push_back(node.clone());
            next
        })
    };
    let (mut waiting, mut edges) = (VecDeque::new(), Vec::new());
    for root in roots {
        number(root, &mut waiting);
    }
    while let Some(node) = waiting.pop_front() {
        let out = edges_from(&node).into_iter();
        edges.push(out.map(|(to, edge)| (number(to, &mut waiting), edge)).collect());
    }
    edges
}

/// For each node, one node of its strongly connected component (Gabow's algorithm).
fn knots<E>(edges: &Edges<E>) -> Vec<usize> {
    let mut knots = vec![None; edges.len()];
    // The nodes that have been entered and have no knot yet, with each node's place among them,
    // and the places at which a knot may start.
    let (mut open, mut places, mut starts) = (Vec::new(), vec![None; edges.len()], Vec::new());
    let mut path: Vec<_> = (0..edges.len()).map(|node| (node, 0)).collect();
    while let Some((node, next_edge)) = path.pop() {
        if next_edge == 0 {
            if places[node].is_some() {
                continue;
            }
            places[node] = Some(open.len());
            starts.push(open.len());
            open.push(node);
        }
        if let Some(&(to, _)) = edges[node].get(next_edge) {
            path.push((node, next_edge + 1));
            match (places[to], knots[to]) {
                (None, _) => path.push((to, 0)),
                (Some(place), None) => while starts.pop_if(|start| *start > place).is_some() {},
                (Some(_), Some(_)) => {}
            }
        } else if let Some(start) = starts.pop_if(|start| Some(*start) == places[node]) {
            open.drain(start..).for_each(|member| knots[member] = Some(node));
        }
    }
    knots.into_iter().flatten().collect()
}

/// The edges of a shortest way between two nodes of one knot, the last one first.
fn way_back<E: Clone>(edges: &Edges<E>, knots: &[usize], start: usize, goal: usize) -> Vec<E> {
    let mut reached_by = Map::default();
    let mut waiting = VecDeque::from([start]);
    while let Some(from) = waiting.pop_front().filter(|&node| node != goal) {
        for (to, edge) in &edges[from] {
            if *to != start && knots[*to] == knots[start] && !reached_by.contains_key(to) {
                reached_by.insert(*to, (from, edge));
                waiting.push_back(*to);
            }
        }
    }
    std::iter::successors(reached_by.get(&goal), |(from, _)| reached_by.get(from))
        .map(|&(_, edge)| edge.clone())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each edge is two letters. One that starts with a capital cannot start a cycle.
    fn cycles_of(edges: &str) -> Vec<String> {
        let ends = |edge: &str| [0, 1].map(|end| edge.as_bytes()[end].to_ascii_lowercase());
        let out = |node: &u8| {
            let own = edges.split(' ').filter(|edge| ends(edge)[0] == *node);
            own.map(|edge| (ends(edge)[1], edge)).collect()
        };
        let found = cycles([b'a'], out, |edge| edge.starts_with(char::is_lowercase));
        found.iter().map(|cycle| cycle.join(" ")).collect()
    }

    #[test]
    fn gives_one_shortest_cycle_for_each_knot() {
        assert_eq!(cycles_of("ab ac bd cd"), [""; 0]);
        assert_eq!(cycles_of("aa"), ["aa"]);
        assert_eq!(cycles_of("ab bc cd da ca de ef fe"), ["ab bc ca", "ef fe"]);
        assert_eq!(cycles_of("ab ac cb bb cd dc"), ["bb", "cd dc"]);
    }

    #[test]
    fn starts_only_with_an_edge_that_may() {
        assert_eq!(cycles_of("Ab bc Ca"), ["bc Ca Ab"]);
        assert_eq!(cycles_of("Ab Ba bc"), [""; 0]);
    }

    #[test]
    fn needs_no_stack_for_a_long_cycle() {
        let found = cycles([0], |node| vec![((node + 1) % 100_000, ())], |()| true);
        assert_eq!(found.iter().map(Vec::len).collect::<Vec<_>>(), [100_000]);
    }
}
