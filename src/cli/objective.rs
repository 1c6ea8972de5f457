//! What a query's answers must be best in.

use scasp::Query;

#[derive(Clone, Default)]
pub enum Objective {
    #[default]
    None,
    Least(String),
    Greatest(String),
}

impl Objective {
    pub fn apply(&self, query: Query) -> Query {
        match self {
            Self::None => query,
            Self::Least(expression) => query.minimize(expression),
            Self::Greatest(expression) => query.maximize(expression),
        }
    }

    /// Takes the expression of a REPL command, and says what it will do. Without one there is no objective.
    pub fn set(&mut self, kind: fn(String) -> Self, text: &str) -> String {
        let expression = text.trim_end_matches('.').trim();
        *self = if expression.is_empty() { Self::None } else { kind(expression.to_owned()) };
        match self {
            Self::None => "queries give all their answers".to_owned(),
            Self::Least(expression) => format!("queries give the answers with the least {expression}"),
            Self::Greatest(expression) => format!("queries give the answers with the greatest {expression}"),
        }
    }
}
