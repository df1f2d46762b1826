//! The types and fields that a source's tables suggest.

use varco_core::{
    database::source::catalogue::{Catalogue, Class, ForeignKey, Table, TableColumn, TableKind},
    error::{Error, Result},
};
use varco_site::{
    document::FieldType,
    model::MAX_FIELDS,
    names,
    naming::{MemberNamer, SchemaNamer, TypeName, field_case, pascal_case},
};

use super::Customers;

pub struct Draft<'a> {
    pub source: &'a str,
    catalogue: &'a Catalogue,
    /// One for each table. None for a partition, whose parent has its rows.
    pub types: Vec<Option<TypeDraft<'a>>>,
}

pub struct TypeDraft<'a> {
    pub table: &'a Table,
    pub name: TypeName,
    /// Empty if none is evident.
    pub id: Vec<String>,
    pub fields: Vec<FieldDraft>,
    /// What could not be mapped, and what to do about it.
    pub remarks: Vec<String>,
    members: MemberNamer,
}

#[derive(Default)]
pub struct FieldDraft {
    pub name: String,
    pub kind: FieldType,
    pub columns: Vec<String>,
    pub values: Vec<String>,
    pub to: Option<String>,
    pub is_by_key: bool,
    pub inverse: Option<String>,
    /// Its position among the types.
    target: Option<usize>,
}

/// The primary key, a unique key without nulls, or a view's column that is named like an id.
fn evident_id(table: &Table) -> Vec<String> {
    let column = |name: &String| table.columns.iter().find(|column| column.name == *name);
    let is_readable =
        |key: &&Vec<String>| !key.is_empty() && key.iter().all(|it| column(it).is_some());
    let is_view = table.kind == TableKind::View;
    let is_filled =
        |key: &&Vec<String>| is_view || key.iter().filter_map(column).all(|it| !it.is_nullable);
    let unique_keys = table.unique_keys.iter().filter(is_filled);
    if let Some(key) = [&table.primary_key].into_iter().chain(unique_keys).find(is_readable) {
        return key.clone();
    }
    let names = ["id".to_owned(), format!("{}_id", table.name)];
    let named = names.iter().find_map(|name| table.column(name).ok()).filter(|_| is_view);
    named.map(|column| column.name.clone()).into_iter().collect()
}

/// `customer_id` and `CustomerID` give `customer`.
fn without_id(name: &str) -> &str {
    let is_word = |stem: &&str| !stem.is_empty();
    name.strip_suffix("Id").filter(is_word).unwrap_or(name)
}

impl<'a> Draft<'a> {
    pub fn of_tables(
        source: &'a str,
        catalogue: &'a Catalogue,
        customers: &Customers,
        namer: &mut SchemaNamer,
    ) -> Self {
        let mut types = Vec::from_iter(catalogue.tables.iter().map(|_| None));
        let mut order = Vec::from_iter(catalogue.tables.iter().enumerate());
        order.retain(|(_, table)| table.kind != TableKind::Partition);
        // The first to ask for a name gets it.
        let named = customers.contact.iter().chain(&customers.account);
        let named = Vec::from_iter(named.filter_map(|name| catalogue.only_table(name).ok()));
        order.sort_by_key(|(_, table)| {
            (!named.contains(table), !table.is_on_path, table.kind == TableKind::View)
        });
        for (index, table) in order {
            let name = pascal_case(&table.name);
            let prefix = pascal_case(if table.is_on_path { source } else { &table.schema });
            let mut wishes = vec![name.clone(), format!("{prefix}{name}")];
            wishes.retain(|wish| !wish.is_empty());
            types[index] = Some(TypeDraft {
                table,
                name: namer.type_name(wishes),
                id: evident_id(table),
                fields: Vec::new(),
                remarks: Vec::new(),
                members: MemberNamer::default(),
            });
        }
        Self { source, catalogue, types }
    }

    /// None unless the key refers to its target's id. Its columns are then in the order of that id.
    fn link(&self, holder: &Table, key: &ForeignKey) -> Option<FieldDraft> {
        let target = self.types[key.target].as_ref()?;
        let referring = |id: &String| {
            let place = key.target_columns.iter().position(|column| column == id)?;
            key.columns.get(place).filter(|name| holder.columns.iter().any(|it| it.name == **name))
        };
        let columns = target.id.iter().map(|id| referring(id).cloned());
        let columns = columns.collect::<Option<Vec<_>>>()?;
        (columns.len() == key.columns.len()).then(|| FieldDraft {
            kind: FieldType::Link,
            columns,
            to: Some(target.name.name.clone()),
            target: Some(key.target),
            ..FieldDraft::default()
        })
    }

    pub fn add_fields(&mut self, index: usize, wide_columns: &[String], namer: &mut SchemaNamer) {
        let table = &self.catalogue.tables[index];
        let mut links = Vec::<FieldDraft>::new();
        let mut remarks = Vec::new();
        for key in &table.foreign_keys {
            match self.link(table, key) {
                Some(link) if links.iter().any(|it| it.columns == link.columns && it.to == link.to) => {}
                Some(link) => links.push(link),
                None => remarks.push(format!(
                    "`{}` is no link, as it does not refer to the id of `{}`. For a link, give a type \
                     of that table the `id` [{}].",
                    key.columns.join("`, `"),
                    self.catalogue.tables[key.target].short_name(),
                    key.target_columns.join(", ")
                )),
            }
        }
        let Some(of) = &mut self.types[index] else { return };
        of.remarks = remarks;
        for column in table.columns.iter().filter(|column| !column.is_hidden) {
            let is_link = links.iter().any(|link| link.columns == [column.name.as_str()]);
            let is_id = of.id == [column.name.as_str()] && field_case(&column.name, "") == "id";
            if !is_link && !is_id {
                of.add_scalar(column, wide_columns.contains(&column.name), namer);
            }
        }
        for link in links {
            let after_target = field_case(link.to.as_deref().unwrap_or_default(), "link");
            let name = match &link.columns[..] {
                [only] => without_id(&field_case(only, "column")).to_owned(),
                _ => after_target.clone(),
            };
            let fallback = if name == "id" { after_target } else { format!("{name}Link") };
            let name = of.members.name(vec![name, fallback], |_| true);
            of.fields.push(FieldDraft { name, ..link });
        }
        for field in of.fields.split_off(of.fields.len().min(MAX_FIELDS)) {
            let columns = field.columns.join("`, `");
            of.remarks.push(format!(
                "`{columns}` is left out, as a type has at most {MAX_FIELDS} fields. Put it in another type."
            ));
        }
    }

    pub fn add_inverses(&mut self) {
        for holder in 0..self.types.len() {
            // A type without an id is only a comment.
            let Some(of) = self.types[holder].as_ref().filter(|of| !of.id.is_empty()) else {
                continue;
            };
            let mut wanted = Vec::new();
            for (index, field) in of.fields.iter().enumerate() {
                let Some(target) = field.target else { continue };
                let plural = &of.name.plural;
                let mut wishes = vec![format!("{plural}By{}", pascal_case(&field.name))];
                if of.fields.iter().filter(|other| other.target == field.target).count() == 1 {
                    wishes.insert(0, plural.clone());
                }
                wanted.push((index, target, wishes));
            }
            for (index, target, wishes) in wanted {
                let name = self.types[target].as_mut().map(|it| it.members.name(wishes, |_| true));
                if let Some(of) = &mut self.types[holder] {
                    of.fields[index].inverse = name;
                }
            }
        }
    }
}

impl TypeDraft<'_> {
    fn add_scalar(&mut self, column: &TableColumn, is_wide: bool, namer: &mut SchemaNamer) {
        let are_names = || column.labels.iter().all(|label| names::choice(label).is_ok());
        let kind = match column.class {
            Class::Integer if !is_wide => FieldType::Integer,
            Class::Integer | Class::Long => FieldType::Long,
            Class::Numeric | Class::Float | Class::Money => FieldType::Decimal,
            Class::Boolean => FieldType::Boolean,
            Class::Date => FieldType::Date,
            Class::LocalTime | Class::Instant => FieldType::DateTime,
            Class::Json | Class::Array => FieldType::Json,
            Class::Enum if !column.labels.is_empty() && are_names() => FieldType::Choice,
            Class::Enum => {
                self.remarks.push(format!(
                    "`{}` is text and no choice, as not all of its values are GraphQL names.",
                    column.name
                ));
                FieldType::Text
            }
            Class::Binary => {
                self.remarks.push(format!(
                    "`{}` is binary, so it is left out. To serve it, make a view that encodes it as text.",
                    column.name
                ));
                return;
            }
            Class::Text | Class::LooseText | Class::Uuid | Class::Other => FieldType::Text,
        };
        let is_choice = kind == FieldType::Choice;
        let name = field_case(&column.name, "column");
        let wishes = vec![name.clone(), format!("{name}Value")];
        let type_name = &self.name.name;
        let name =
            self.members.name(wishes, |name| !is_choice || namer.claim_choice(type_name, name));
        self.fields.push(FieldDraft {
            name,
            kind,
            columns: vec![column.name.clone()],
            values: if is_choice { column.labels.clone() } else { Vec::new() },
            ..FieldDraft::default()
        });
    }
}

/// Gives each of these tables a link by key, from its id to Varco's own type.
pub fn link_customers(drafts: &mut [Draft], customers: &Customers) -> Result<()> {
    for (flag, to, table) in
        [("contact", "Contact", &customers.contact), ("account", "Account", &customers.account)]
    {
        let Some(name) = table else { continue };
        let mut problem = String::new();
        let mut found = drafts.iter_mut().filter_map(|draft| {
            let table = draft.catalogue.only_table(name).map_err(|why| problem = why).ok()?;
            draft.types.iter_mut().flatten().find(|of| std::ptr::eq(of.table, table))
        });
        let Some(of) = found.next() else { return Err(Error::invalid(flag, problem)) };
        if of.id.len() != 1 {
            return Err(Error::invalid(flag, format!("`{name}` needs an id of one column")));
        }
        let field = FieldDraft {
            name: of.members.name(vec![flag.to_owned()], |_| true),
            kind: FieldType::Link,
            columns: of.id.clone(),
            to: Some(to.to_owned()),
            is_by_key: true,
            ..FieldDraft::default()
        };
        of.fields.push(field);
    }
    Ok(())
}
