//! Which of a few inequalities are facets, from one small dense tableau.
//!
//! Each inequality is read as `slack >= 0`, strict or not. The tableau stays at a vertex of that closed set. An
//! inequality is a facet if its slack can fall below zero while no other does. Every choice takes the lowest
//! slack, which rules out cycling.

use super::Row;
use crate::term::Number;

/// How an inequality stands to the closure of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Facet,
    /// They imply its closure, and meet its boundary.
    Touching,
    Clear,
}

pub(super) struct Vertex {
    /// Each line gives a slack as a constant, and then a coefficient for each slack that is zero here.
    cells: Vec<Number>,
    width: usize,
    /// The inequality of each line, and of each column after the first.
    of_line: Vec<usize>,
    of_column: Vec<usize>,
}

impl Vertex {
    /// The inequalities must have a solution.
    pub fn of(rows: &[Row], var_count: usize) -> Self {
        let width = var_count + 1;
        let mut cells = vec![Number::ZERO; rows.len() * width];
        for (row, line) in rows.iter().zip(cells.chunks_mut(width)) {
            let signed = |value: &Number| if row.bounds_below(&Number::ONE) { value.clone() } else { -value };
            line[0] = signed(&row.expr.constant);
            row.expr.terms.iter().for_each(|(var, rate)| line[1 + *var as usize] = signed(rate));
        }
        let mut vertex =
            Self { cells, width, of_line: (0..rows.len()).collect(), of_column: vec![usize::MAX; width] };
        // A variable is free, so nothing needs its line. One that no line has leaves a column of zeros.
        for column in 1..width {
            if let Some(line) = vertex.lines().find(|&line| !vertex.at(line, column).is_zero()) {
                vertex.pivot(line, column);
                vertex.remove(line);
            }
        }
        while let Some(line) = vertex.lowest_line(|line| vertex.at(line, 0).sign().is_lt()) {
            let raising = vertex.lowest_column(|column| vertex.at(line, column).sign().is_gt());
            vertex.pivot(line, raising.expect("the inequalities have a solution"));
        }
        vertex
    }

    /// Judges an inequality, once, and forgets it unless it is a facet.
    pub fn judge(&mut self, row: usize) -> Standing {
        if let Some(column) = self.of_column.iter().position(|&own| own == row) {
            let blocks = |line| self.at(line, 0).is_zero() && self.at(line, column).sign().is_gt();
            let Some(line) = self.lowest_line(blocks) else { return Standing::Facet };
            self.pivot(line, column);
        }
        let own = self.of_line.iter().position(|&own| own == row).expect("a slack has a line or a column");
        while let Some(column) = self.lowest_column(|column| self.at(own, column).sign().is_lt()) {
            let room = |line: usize| -&(self.at(line, 0) / self.at(line, column));
            let falling = self.lines().filter(|&line| line != own && self.at(line, column).sign().is_lt());
            match falling.map(|line| (room(line), self.of_line[line], line)).min() {
                Some((step, _, line)) if step <= room(own) => self.pivot(line, column),
                _ => return Standing::Facet,
            }
        }
        let standing = if self.at(own, 0).is_zero() { Standing::Touching } else { Standing::Clear };
        self.remove(own);
        standing
    }

    #[inline]
    fn at(&self, line: usize, column: usize) -> &Number {
        &self.cells[line * self.width + column]
    }

    fn lines(&self) -> std::ops::Range<usize> {
        0..self.of_line.len()
    }

    fn lowest_line(&self, fits: impl Fn(usize) -> bool) -> Option<usize> {
        self.lines().filter(|&line| fits(line)).min_by_key(|&line| self.of_line[line])
    }

    fn lowest_column(&self, fits: impl Fn(usize) -> bool) -> Option<usize> {
        (1..self.width).filter(|&column| fits(column)).min_by_key(|&column| self.of_column[column])
    }

    fn remove(&mut self, line: usize) {
        self.cells.drain(line * self.width..(line + 1) * self.width);
        self.of_line.remove(line);
    }

    fn pivot(&mut self, line: usize, column: usize) {
        std::mem::swap(&mut self.of_line[line], &mut self.of_column[column]);
        let (before, rest) = self.cells.split_at_mut(line * self.width);
        let (solved, after) = rest.split_at_mut(self.width);
        let divisor = -&std::mem::replace(&mut solved[column], Number::from(-1));
        solved.iter_mut().filter(|cell| !cell.is_zero()).for_each(|cell| *cell = &*cell / &divisor);
        for other in before.chunks_mut(self.width).chain(after.chunks_mut(self.width)) {
            let factor = std::mem::take(&mut other[column]);
            if !factor.is_zero() {
                let changed = other.iter_mut().zip(&*solved).filter(|(_, part)| !part.is_zero());
                changed.for_each(|(cell, part)| *cell = &*cell + &(part * &factor));
            }
        }
    }
}
