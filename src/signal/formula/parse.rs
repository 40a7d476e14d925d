//! Reads a formula by recursive descent, straight into a graph.

use super::Variables;
use super::functions::{self, Build, CONSTANTS, FUNCTIONS};
use super::graph::{Graph, Node, Op};
use super::tokens::{Token, located, tokens};
use crate::error::{Error, Result};
use crate::limits;

/// The operators that group from the left, loosest first.
const OPERATORS: [&[(&str, Build)]; 5] = [
    &[("||", functions::or)],
    &[("&&", functions::and)],
    &[
        ("<", |g, a| g.apply(Op::Less, a)),
        ("<=", |g, a| g.apply(Op::AtMost, a)),
        (">", |g, a| g.apply(Op::Less, &[a[1], a[0]])),
        (">=", |g, a| g.apply(Op::AtMost, &[a[1], a[0]])),
        ("==", functions::equal),
        ("!=", functions::unequal),
    ],
    &[("+", |g, a| g.apply(Op::Add, a)), ("-", |g, a| g.apply(Op::Sub, a))],
    &[("*", |g, a| g.apply(Op::Mul, a)), ("/", |g, a| g.apply(Op::Div, a)), ("%", functions::modulo)],
];
const COMPARISONS: usize = 2;

/// The graph of the formula, and the node that is its value.
pub(super) fn parse(text: &str, variables: Variables) -> Result<(Graph, Node)> {
    limits::FORMULA_LENGTH.check(text.chars().count() as u64)?;
    let mut parser = Parser { text, tokens: tokens(text)?, next: 0, depth: 0, variables, graph: Graph::default() };
    let result = parser.conditional()?;
    if parser.peek() != &Token::End {
        return Err(parser.expected("an operator"));
    }
    match parser.graph.constant(result) {
        Some(value) if !value.is_finite() => Err(Error::invalid(format!("the formula is {value} everywhere"))),
        _ => Ok((parser.graph, result)),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, usize)>,
    next: usize,
    depth: u64,
    variables: Variables,
    graph: Graph,
}

impl Parser<'_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    /// Steps over `symbol`, if it comes next.
    fn take(&mut self, symbol: &'static str) -> bool {
        let found = self.peek() == &Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn require(&mut self, symbol: &'static str) -> Result<()> {
        if self.take(symbol) { Ok(()) } else { Err(self.expected(&format!("{symbol:?}"))) }
    }

    fn at(&self, token: usize, error: Error) -> Error {
        located(error, self.text, self.tokens[token].1)
    }

    fn expected(&self, what: &str) -> Error {
        let unexpected = |found: &str| Error::invalid(format!("expected {what}, but found {found}"));
        let error = match self.peek() {
            Token::End => unexpected("the end"),
            Token::Number(_) => unexpected("a number").help("put an operator before it, as in x * 2"),
            Token::Name(name) => unexpected(&format!("{name:?}")).help("put an operator before it, as in 2 * x"),
            Token::Symbol("(") => unexpected("\"(\"").help("put an operator before it, as in 2 * (x + 1)"),
            Token::Symbol(",") => unexpected("\",\"").help("commas part arguments; decimals take a point, as in 0.5"),
            Token::Symbol(symbol) => unexpected(&format!("{symbol:?}")),
        };
        self.at(self.next, error)
    }

    /// Reads a part that lies one level deeper. All recursion passes through here.
    fn nested(&mut self, read: fn(&mut Self) -> Result<Node>) -> Result<Node> {
        self.depth += 1;
        limits::NESTING.check(self.depth).map_err(|error| self.at(self.next, error))?;
        let node = read(self)?;
        self.depth -= 1;
        Ok(node)
    }

    fn conditional(&mut self) -> Result<Node> {
        let condition = self.chain(0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        let yes = self.nested(Self::conditional)?;
        self.require(":")?;
        let no = self.nested(Self::conditional)?;
        Ok(functions::choose(&mut self.graph, &[condition, yes, no]))
    }

    /// Operands joined by the operators of one `level`.
    fn chain(&mut self, level: usize) -> Result<Node> {
        let Some(operators) = OPERATORS.get(level) else { return self.signed() };
        let (mut left, mut joined) = (self.chain(level + 1)?, false);
        while let Some((_, build)) = operators.iter().find(|(symbol, _)| self.take(symbol)) {
            if joined && level == COMPARISONS {
                let error = Error::invalid("comparisons cannot be chained").help("write it like 0 < x && x < 1");
                return Err(self.at(self.next - 1, error));
            }
            let right = self.chain(level + 1)?;
            (left, joined) = (build(&mut self.graph, &[left, right]), true);
        }
        Ok(left)
    }

    /// A power with any signs before it: -x^2 is -(x^2), and 2^3^2 is 2^(3^2).
    fn signed(&mut self) -> Result<Node> {
        if self.take("-") {
            return self.nested(Self::signed).map(|node| self.graph.scale(node, -1.0));
        }
        if self.take("!") {
            return self.nested(Self::signed).map(|node| self.graph.not(node));
        }
        if self.take("+") {
            return self.nested(Self::signed);
        }
        let base = self.operand()?;
        if !self.take("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(functions::power(&mut self.graph, &[base, exponent]))
    }

    fn operand(&mut self) -> Result<Node> {
        if self.take("(") {
            let inner = self.nested(Self::conditional)?;
            return self.require(")").map(|()| inner);
        }
        match self.peek().clone() {
            Token::Number(value) => {
                self.next += 1;
                Ok(self.graph.number(value))
            }
            Token::Name(name) => {
                self.next += 1;
                self.named(&name)
            }
            _ => Err(self.expected("a number, a name or \"(\"")),
        }
    }

    /// A variable, a constant or a call, after its name.
    fn named(&mut self, name: &str) -> Result<Node> {
        let (place, variables) = (self.next - 1, self.variables.names());
        if let Some(&(_, input)) = variables.iter().find(|(known, _)| *known == name) {
            return Ok(self.graph.apply(Op::Input(input as u8), &[]));
        }
        if let Some(&(_, value)) = CONSTANTS.iter().find(|(known, _)| *known == name) {
            return Ok(self.graph.number(value));
        }
        let called = self.take("(");
        let Some((_, parameters, build)) = FUNCTIONS.iter().find(|(known, ..)| *known == name) else {
            let values: Vec<_> = variables.iter().map(|entry| entry.0).chain(CONSTANTS.map(|entry| entry.0)).collect();
            let error = match called {
                true => Error::unknown("function", name, &FUNCTIONS.map(|entry| entry.0)),
                false => Error::unknown("variable", name, &values),
            };
            return Err(self.at(place, error));
        };
        let mut arguments = Vec::new();
        while called && !self.take(")") {
            if !arguments.is_empty() && !self.take(",") {
                return Err(self.expected("\",\" or \")\""));
            }
            arguments.push(self.nested(Self::conditional)?);
        }
        let (open, wanted) = (parameters.ends_with("..."), parameters.split(',').count());
        if open && arguments.len() >= 2 {
            return Ok(arguments[1..].iter().fold(arguments[0], |left, &right| build(&mut self.graph, &[left, right])));
        }
        if arguments.len() != wanted {
            let error = Error::invalid(format!("{name} has the wrong number of arguments: {}", arguments.len()));
            return Err(self.at(place, error.help(format!("write {name}({parameters})"))));
        }
        Ok(build(&mut self.graph, &arguments))
    }
}
