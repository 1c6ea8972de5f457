//! What the products of rational variables come to in one cube. Most often they leave one solution, and the
//! answer should give it.

use super::answer_sets::Cube;
use super::engine::Engine;
use super::flat::{Flat, Lit, equation, range_rows, store_with};
use super::ground::Product;
use super::{Interrupt, Stop};
use crate::clpq::{Linear, Row, Var};

/// Adds the rows that the products come to, and keeps those that stay products.
pub(super) fn narrow(
    cube: &mut Cube,
    flat: &Flat,
    engine: &mut dyn Engine,
    interrupted: Interrupt,
) -> Result<(), Stop> {
    let rational = flat.products.iter().filter(|product| !flat.variables[product.result as usize].integer);
    let at_integers = |product: &Product| Product {
        left: cube.at_integers(flat, &product.left),
        right: cube.at_integers(flat, &product.right),
        ..*product
    };
    cube.products = rational.map(at_integers).collect();
    linearise(cube, flat);
    if !cube.products.is_empty() {
        let fixed = fixed(cube, flat, engine, interrupted)?;
        cube.rows.extend(fixed);
        linearise(cube, flat);
    }
    Ok(())
}

/// Turns each product whose rows fix one factor into a row.
fn linearise(cube: &mut Cube, flat: &Flat) {
    if cube.products.is_empty() {
        return;
    }
    let ranges = (0..flat.variables.len() as Var).flat_map(|var| range_rows(flat, var));
    let Some(mut store) = store_with(flat.variables.len(), ranges.chain(cube.rows.iter().cloned())) else {
        return;
    };
    let mut count = usize::MAX;
    while std::mem::replace(&mut count, cube.products.len()) != cube.products.len() {
        cube.products.retain(|product| {
            let mut pairs = [(&product.left, &product.right), (&product.right, &product.left)].into_iter();
            let row =
                pairs.find_map(|(known, other)| Some(product.with_factor(&store.value_of(known)?, other)));
            cube.rows.extend(row.clone());
            row.map(|row| store.post(row)).is_none()
        });
    }
}

/// The equations of the products' variables that have one value in all of the cube.
fn fixed(
    cube: &Cube,
    flat: &Flat,
    engine: &mut dyn Engine,
    interrupted: Interrupt,
) -> Result<Vec<Row>, Stop> {
    let equation = |var: Var| equation(Linear::var(var), &cube.values[var as usize]);
    let integers =
        (0..).zip(&flat.variables).filter(|(_, variable)| variable.integer).map(|(var, _)| equation(var));
    let within: Vec<Lit> = cube.rows.iter().cloned().chain(integers).map(|row| engine.test(row)).collect();
    let mut vars: Vec<Var> = cube.products.iter().flat_map(Product::vars).collect();
    vars.sort_unstable();
    vars.dedup();
    let mut fixed: Vec<(Var, Lit)> = vars.into_iter().map(|var| (var, engine.test(equation(var)))).collect();
    while !fixed.is_empty() {
        let differs = engine.switch();
        engine.forbid(&fixed.iter().map(|&(_, equal)| equal).chain([differs]).collect::<Vec<_>>());
        let count = fixed.len();
        match engine.solve(&[&within[..], &[differs]].concat(), interrupted) {
            Ok(false) => break,
            Ok(true) => fixed.retain(|&(_, equal)| engine.holds(equal)),
            Err(Stop::Undecided(..)) => {}
            Err(stop) => return Err(stop),
        }
        if fixed.len() == count {
            fixed.clear();
        }
    }
    Ok(fixed.into_iter().map(|(var, _)| equation(var)).collect())
}
