//! Reads `stated.txt`, whose head explains its form.

use std::collections::BTreeSet;

pub const RECORD_TYPES: [&str; 3] = ["Contact", "Account", "SalesOrder"];

pub struct Statements(pub Vec<Statement>);

pub struct Statement {
    pub type_name: String,
    pub field: String,
    /// With their brackets, or empty.
    pub arguments: String,
    pub guard: Guard,
}

#[derive(Clone)]
pub struct Guard {
    /// A caller must have all the traits of one of them.
    alternatives: Vec<Vec<String>>,
    /// Whether others may get an empty answer or `NOT_FOUND` in place of a refusal.
    pub hides: bool,
}

impl Guard {
    fn parse(text: &str) -> Self {
        let hiding = text.trim().strip_suffix(", else nothing");
        let traits = |all: &str| all.split('&').map(|name| name.trim().to_owned()).collect();
        Self {
            alternatives: hiding.unwrap_or(text).split('|').map(traits).collect(),
            hides: hiding.is_some(),
        }
    }

    pub fn traits(&self) -> impl Iterator<Item = &str> {
        self.alternatives.iter().flatten().map(String::as_str)
    }

    /// Whether it adds nothing to the guards on the way to the field.
    pub fn is_open(&self) -> bool {
        self.admits(|_| false)
    }

    pub fn admits(&self, has: impl Fn(&str) -> bool) -> bool {
        let holds = |name: &String| name == "anyone" || name == "parent" || has(name);
        self.alternatives.iter().any(|traits| traits.iter().all(holds))
    }
}

impl Statement {
    pub fn name(&self) -> String {
        format!("{}.{}", self.type_name, self.field)
    }

    pub fn is_mutation(&self) -> bool {
        self.type_name == "Mutation"
    }

    pub fn is_root(&self) -> bool {
        ["Query", "Mutation", "Subscription"].contains(&self.type_name.as_str())
    }
}

impl Statements {
    pub fn parse(text: &str) -> Self {
        let lines = text.lines().map(str::trim);
        let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        Self(lines.flat_map(for_each_record_type).flat_map(|line| of_line(&line)).collect())
    }

    pub fn fields(&self) -> BTreeSet<String> {
        self.0.iter().map(Statement::name).collect()
    }

    pub fn of_type<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Statement> {
        self.0.iter().filter(move |statement| statement.type_name == name)
    }
}

fn for_each_record_type(line: &str) -> Vec<String> {
    if !line.contains("{Type}") && !line.contains("{type}") {
        return vec![line.to_owned()];
    }
    let for_type = |name: &str| {
        let camel_case = name[..1].to_lowercase() + &name[1..];
        line.replace("{Type}", name).replace("{type}", &camel_case)
    };
    RECORD_TYPES.map(for_type).into()
}

fn of_line(line: &str) -> Vec<Statement> {
    let (subject, guard) = line.rsplit_once("=>").unwrap_or_else(|| panic!("no `=>` in {line}"));
    let (type_name, rest) = subject.split_once('.').unwrap();
    let (fields, arguments) = rest.split_at(rest.find('(').unwrap_or(rest.len()));
    let statement = |field: &str| Statement {
        type_name: type_name.to_owned(),
        field: field.to_owned(),
        arguments: arguments.trim().to_owned(),
        guard: Guard::parse(guard),
    };
    fields.split_whitespace().map(statement).collect()
}
