//! `flowodds liveness`: prints how likely each variable is to be live. Each function is printed as
//! soon as it is solved, so that the answers for a large module are never all in memory.

use clap::Args;
use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::format::{cut_list, cut_table, number, percent, place, row, table};
use super::input::Input;
use super::{Failure, io};
use crate::dataflow::{Graph, Liveness, Point, RarelyUsed, Variable};
use crate::model::nearest;
use crate::text::demangled;

/// The variables and live sets of one point, and the rarely used values, shown without `--all`.
const MAX_MARGINALS: usize = 8;
const MAX_SETS: usize = 4;
const MAX_RARELY_USED: usize = 20;

#[derive(Args)]
pub struct LivenessOptions {
    #[command(flatten)]
    input: Input,
    /// Only this function
    #[arg(short, long, value_name = "NAME")]
    function: Option<String>,
    /// Give the joint distribution over these variables only, in the functions that have any
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    variables: Vec<String>,
    /// For pWhile: weight the edges by the matrices P#, so that tests stay correlated
    #[arg(long)]
    dynamic: bool,
    /// Only list the values that are computed often and rarely used
    #[arg(long)]
    rarely_used: bool,
    /// Show every variable, every live set and every rarely used value
    #[arg(long)]
    all: bool,
    /// Print JSON, which is always complete
    #[arg(long)]
    json: bool,
}

impl LivenessOptions {
    pub fn run(self) -> Result<(), Failure> {
        let inspection = self.input.inspect(false)?;
        let functions = self.input.functions(&inspection, self.function.as_deref())?;
        let graphs: Vec<&Graph> = functions.iter().map(|function| &function.graph).collect();
        self.check(&graphs)?;
        if graphs.is_empty() && !self.json {
            return io::print(b"no functions\n");
        }

        let (mut rare, mut summaries) = (Vec::new(), Vec::new());
        let mut opening = "{\"points\": [\n";
        for graph in graphs {
            let Some(liveness) = self.solve(graph)? else { continue };
            let name = demangled(&graph.function);
            if self.json && !self.rarely_used {
                let mut points = points(graph, &liveness).map(|p| point_json(graph, &name, p));
                io::print(opening.to_owned() + &points.join(",\n"))?;
                opening = ",\n";
            } else if !self.rarely_used {
                io::print(self.text(graph, &liveness))?;
            }
            summaries.push(json!({ "function": graph.function, "demangled": name, "endless": liveness.endless }));
            rare.extend(liveness.rarely_used.into_iter().map(|value| (graph, value)));
        }
        let wasted = |(graph, value): &(&Graph, RarelyUsed)| graph.frequency * value.wasted();
        rare.sort_by(|a, b| wasted(b).total_cmp(&wasted(a)));

        let end = if self.json {
            let opening = opening.trim_start_matches(',').trim_end();
            let rare = rare.iter().map(|(graph, value)| rare_json(graph, value)).join(",\n");
            let functions = summaries.iter().join(",\n");
            format!(
                "{opening}\n], \"rarely_used\": [\n{rare}\n], \"functions\": [\n{functions}\n]}}\n"
            )
        } else {
            self.rare_text(&rare)
        };
        io::print(end)
    }

    fn check(&self, graphs: &[&Graph]) -> Result<(), Failure> {
        if self.dynamic && graphs.iter().any(|graph| graph.semantics.is_none()) {
            return Err(self.input.error("--dynamic takes a pWhile program"));
        }
        let is_absent =
            |name: &&String| graphs.iter().all(|g| g.variables_named(name.trim()).is_empty());
        self.variables.iter().find(is_absent).map_or(Ok(()), |name| {
            let known = graphs.iter().flat_map(|graph| &graph.variables).map(String::as_str);
            Err(self.input.error(&format!("no variable is named '{name}'{}", nearest(name, known))))
        })
    }

    fn named(&self, graph: &Graph) -> Vec<Variable> {
        self.variables.iter().flat_map(|name| graph.variables_named(name.trim())).collect()
    }

    /// `None` for a function that has none of the variables that were asked for.
    fn solve(&self, graph: &Graph) -> Result<Option<Liveness>, Failure> {
        let among = (!self.variables.is_empty()).then(|| self.named(graph));
        Ok(Some(match among.as_deref() {
            Some([]) => return Ok(None),
            among if self.dynamic => Liveness::dynamic(graph, among).map_err(|_| {
                self.input.error("there are too many states for --dynamic; declare smaller domains, or use --classify")
            })?,
            _ if self.rarely_used => Liveness::among(graph, &[]),
            Some(variables) => Liveness::among(graph, variables),
            None => Liveness::of(graph),
        }))
    }

    fn text(&self, graph: &Graph, liveness: &Liveness) -> String {
        let (has_joint, named) = (liveness.entry[0].sets.is_some(), self.named(graph));
        let joint = match &self.variables[..] {
            _ if !has_joint => String::new(),
            [] => "joint".into(),
            named => format!("joint over {}", named.join(", ")),
        };
        let mut rows = vec![row!["label", "at", "classically live, and how likely", joint]];
        for (label, at, point) in points(graph, liveness) {
            // Those that were asked for come first, so that they are not cut off.
            let mut marginals = point.marginals.clone();
            marginals.sort_by_key(|(variable, _)| !named.contains(variable));
            let term =
                |(v, p): (Variable, _)| format!("{} {}", shown(&graph.variables[v]), percent(p));
            let limit = if self.all { usize::MAX } else { MAX_MARGINALS };
            let marginals = cut_list(marginals.into_iter().map(term), ", ", limit);
            let sets = point.sets.as_deref().unwrap_or_default();
            let terms = sets.iter().map(|(set, probability)| {
                let weight =
                    if sets.len() > 1 { percent(*probability) + " " } else { String::new() };
                let mut members = names(graph, set.iter().copied()).into_iter().map(shown);
                format!("{weight}{{{}}}", members.join(", "))
            });
            let mut sets = cut_list(terms, " + ", if self.all { usize::MAX } else { MAX_SETS });
            if has_joint && sets.is_empty() {
                sets = "not reached".into();
            }
            let label = if at == "entry" { label } else { "" };
            rows.push(row![label, at, if marginals.is_empty() { "-" } else { &marginals }, sets]);
        }
        let mut text = format!("{}\n{}", demangled(&graph.function), table(rows));
        if !has_joint {
            text +=
                "  There are too many live sets to list; name a few variables with --variables.\n";
        }
        if liveness.endless > 0.0 {
            let bound = if self.dynamic || graph.exact_endless.is_some() { "" } else { "Up to " };
            text += &format!("  {bound}{} of runs never end.\n", percent(liveness.endless));
        }
        text + "\n"
    }

    fn rare_text(&self, rare: &[(&Graph, RarelyUsed)]) -> String {
        if rare.is_empty() {
            return "No value is computed and then rarely used.\n".into();
        }
        let has_places = rare.iter().any(|(_, value)| value.location.is_some());
        let rows = rare.iter().map(|(graph, value)| {
            row![
                place(value.location.as_ref()),
                demangled(&graph.function),
                graph.blocks[value.label].label,
                shown(&graph.variables[value.variable]),
                number(graph.frequency * value.frequency),
                percent(value.used),
            ]
        });
        let source = if has_places { "source" } else { "" };
        let heading = row![source, "function", "label", "value", "computed", "used"];
        let limit = if self.all { usize::MAX } else { MAX_RARELY_USED };
        format!("Computed, and rarely used:\n{}", cut_table(heading, rows.collect(), limit))
    }
}

/// A label's name, which side of it, and what is live there.
type LabelledPoint<'a> = (&'a str, &'static str, &'a Point);

fn points<'a>(graph: &'a Graph, liveness: &'a Liveness) -> impl Iterator<Item = LabelledPoint<'a>> {
    graph.blocks.iter().enumerate().flat_map(|(label, block)| {
        let sides = [("entry", &liveness.entry[label]), ("exit", &liveness.exit[label])];
        sides.map(|(side, point)| (&*block.label, side, point))
    })
}

fn names(graph: &Graph, variables: impl Iterator<Item = Variable>) -> Vec<&str> {
    variables.map(|variable| &*graph.variables[variable]).sorted().collect()
}

/// A name such as `7` or `.0` is written as in the IR, so as not to read as a quantity.
fn shown(name: &str) -> String {
    let is_numeric = name.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    if is_numeric { format!("%{name}") } else { name.into() }
}

fn point_json(graph: &Graph, name: &str, (label, at, point): LabelledPoint) -> Value {
    let sets = point.sets.iter().flatten().map(|(set, probability)| {
        json!({ "live": names(graph, set.iter().copied()), "probability": probability })
    });
    let marginals = point.marginals.iter().map(|&(v, p)| (graph.variables[v].clone(), p.into()));
    let mut object =
        json!({ "function": graph.function, "demangled": name, "label": label, "at": at });
    object["sets"] = sets.collect();
    object["joint"] = point.sets.is_some().into();
    object["marginals"] = Map::from_iter(marginals).into();
    object["classical"] =
        names(graph, point.marginals.iter().map(|&(variable, _)| variable)).into();
    object
}

fn rare_json(graph: &Graph, value: &RarelyUsed) -> Value {
    let location = value.location.as_ref();
    json!({
        "function": graph.function,
        "demangled": demangled(&graph.function),
        "label": graph.blocks[value.label].label,
        "variable": graph.variables[value.variable],
        "computed": graph.frequency * value.frequency,
        "used": value.used,
        "file": location.map(|place| &place.file),
        "line": location.map(|place| place.line),
        "column": location.map(|place| place.column),
    })
}
