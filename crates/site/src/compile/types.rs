//! Compiles the `types` section on top of the built-in types.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::{cycle, sources, values};
use crate::{
    Document, Path, Problems, aliases,
    attachment::FileRules,
    document::{FieldSpec, FieldType, OnDelete, SharingLevel, TypeSpec, Visibility},
    model::{
        ACCOUNT, CONTACT, Field, FieldDefault, FieldId, Link, MAX_FIELDS, Model, RecordType,
        SortKey, TypeId,
    },
    names::{self, SchemaNames},
    plural,
    source::FREE_FIELDS,
    unknown_name,
    value::Value,
    value_limits::ValueLimits,
};

const MAX_SEARCH_FIELDS: usize = 20;

type Specs = IndexMap<String, TypeSpec>;

pub fn compile(document: &Document, problems: &mut Problems) -> Model {
    let specs = document.all_types();
    check_built_in(document, problems);
    let mut types: Vec<_> =
        (0..specs.len()).map(|index| record_type(&specs, TypeId(index), problems)).collect();
    if document.version >= 2 {
        types.iter_mut().zip(specs.values()).for_each(|(of, spec)| adopt_version_2(of, spec));
    }

    for (from, (type_name, spec)) in specs.iter().enumerate() {
        for (index, (field_name, field)) in spec.fields.iter().enumerate() {
            let (Some(inverse), Some(link)) = (&field.inverse, types[from].fields[index].link)
            else {
                continue;
            };
            let path = Path::of(&["types", type_name, "fields", field_name, "inverse"]);
            let target = &mut types[link.to.0];
            problems.check(path.clone(), field_name_is_free(inverse));
            if target.field(inverse).is_some() || target.relation(inverse).is_some() {
                problems.add(
                    path,
                    format!("`{}` already has a field or list named `{inverse}`", target.name),
                );
            }
            target.inverses.push((inverse.clone(), link));
        }
    }
    check_schema_names(&types, problems);
    document.lineage.trace(&mut types);
    let mut model = Model { types, services: Vec::new(), own_names: HashSet::new() };
    let default_plural = |singular: &str| match document.version {
        1 => format!("{singular}s"),
        _ => plural::english(singular),
    };
    aliases::compile(&mut model, &specs, default_plural, problems);
    sources::check(document, &specs, &model, problems);
    model.own_names = model.enabled().flat_map(RecordType::own_names).collect();
    model
}

impl Document {
    /// The built-in types with the site's additions, then the site's own.
    pub fn all_types(&self) -> Specs {
        let mut specs = built_in();
        for (name, spec) in &self.types {
            let mut fields =
                specs.get(name).map(|built_in| built_in.fields.clone()).unwrap_or_default();
            for (field_name, field) in &spec.fields {
                let mut field = field.clone();
                if let Some(original) = fields.get(field_name) {
                    field.inverse = field.inverse.or(original.inverse.clone());
                    field.description = field.description.or(original.description.clone());
                }
                fields.insert(field_name.clone(), field);
            }
            let description =
                spec.description.clone().or_else(|| specs.get(name)?.description.clone());
            specs.insert(name.clone(), TypeSpec { fields, description, ..spec.clone() });
        }
        specs
    }
}

/// The order of types and fields is that of the constants in `model`.
fn built_in() -> Specs {
    let field = |name: &str, kind, description: &str| {
        (
            name.to_owned(),
            FieldSpec { kind, description: Some(description.to_owned()), ..FieldSpec::default() },
        )
    };
    let spec = |name: &str, description: &str, fields: Vec<_>| {
        let description = Some(description.to_owned());
        (
            name.to_owned(),
            TypeSpec { description, fields: fields.into_iter().collect(), ..TypeSpec::default() },
        )
    };
    let mut account = field("account", FieldType::Link, "The company that the person belongs to.");
    account.1.to = Some("Account".to_owned());
    account.1.inverse = Some("contacts".to_owned());
    let contact_fields = vec![
        field("firstName", FieldType::Text, "The given name."),
        field("lastName", FieldType::Text, "The family name."),
        field(
            "email",
            FieldType::Email,
            "The primary address, and the only one that invitations go to.",
        ),
        field("email2", FieldType::Email, "A second address."),
        field("email3", FieldType::Email, "A third address."),
        field("phone", FieldType::Text, "A telephone number."),
        account,
        field(
            "legalEntity",
            FieldType::Text,
            "The legal entity that does business with the person.",
        ),
    ];
    let account_fields = vec![
        field("name", FieldType::Text, "The company's name."),
        field("number", FieldType::Text, "Its customer number."),
    ];
    IndexMap::from([
        spec("Contact", "A person, who may or may not have a user.", contact_fields),
        spec("Account", "A customer company.", account_fields),
    ])
}

fn check_built_in(document: &Document, problems: &mut Problems) {
    for (name, original) in built_in() {
        let Some(spec) = document.types.get(&name) else { continue };
        let path = Path::of(&["types", &name]);
        if !spec.enabled {
            problems.add(path.at("enabled"), "users need this type, so it cannot be disabled");
        }
        for (field_name, original) in &original.fields {
            if spec
                .fields
                .get(field_name)
                .is_some_and(|field| (field.kind, &field.to) != (original.kind, &original.to))
            {
                let message = format!("this built-in field keeps its type, `{}`", original.kind);
                problems.add(path.at("fields").at(field_name), message);
            } else if original.to.is_some() && spec.fields.get(field_name).is_some_and(|it| it.many)
            {
                let path = path.at("fields").at(field_name).at("many");
                problems.add(path, "a contact has one account; add a many link of another name");
            }
        }
    }
}

fn record_type(specs: &Specs, id: TypeId, problems: &mut Problems) -> RecordType {
    let name = specs.keys()[id.0].clone();
    let spec = &specs[id.0];
    let path = Path::of(&["types", &name]);
    problems.check(path.clone(), names::type_name(&name));
    if let Some(plural) = &spec.plural {
        problems.check(path.at("plural"), names::field_name(plural));
    }
    if spec.fields.len() > MAX_FIELDS {
        problems.add(path.at("fields"), format!("a type has at most {MAX_FIELDS} fields"));
    }
    if spec.fields.values().filter(|field| field.search).count() > MAX_SEARCH_FIELDS {
        let message = format!("a type has at most {MAX_SEARCH_FIELDS} fields with `search`");
        problems.add(path.at("fields"), message);
    }
    let compile_field = |(index, (field_name, field_spec)): (usize, (&String, &FieldSpec))| {
        let path = path.at("fields").at(field_name);
        field(specs, (id, FieldId(index)), field_name, field_spec, &path, problems)
    };
    let fields = spec.fields.iter().enumerate().map(compile_field).collect();
    let singular = names::camel_case(&name);
    let mut of = RecordType {
        id,
        description: spec.description.clone(),
        label: spec.label.clone(),
        title: None,
        unique_together: Vec::new(),
        plural: spec.plural.clone().unwrap_or_else(|| format!("{singular}s")),
        singular,
        enabled: spec.enabled,
        source: sources::table(&name, spec, problems),
        sharing: problems
            .check(path.at("follows"), sharing_level(specs, &name))
            .unwrap_or_default(),
        default_owner: spec.default_owner.clone(),
        fields,
        inverses: Vec::new(),
        stored_name: name.clone(),
        aliases: Vec::new(),
        name,
    };
    values::compile_type(&mut of, spec, &path, problems);
    of
}

fn adopt_version_2(of: &mut RecordType, spec: &TypeSpec) {
    if spec.plural.is_none() {
        of.plural = plural::english(&of.singular);
    }
    for field in &mut of.fields {
        field.sort_key = match field.kind {
            FieldType::Text => Some(SortKey::Directory),
            FieldType::Email => Some(SortKey::Address),
            FieldType::Choice => Some(SortKey::Rank),
            _ => field.sort_key,
        };
    }
}

fn sharing_level(specs: &Specs, name: &str) -> Result<SharingLevel, String> {
    let follows = |name: &str| specs.get(name).and_then(|spec| spec.follows.as_ref());
    if let Some(followed) = follows(name).filter(|followed| !specs.contains_key(*followed)) {
        return Err(unknown_name("type", followed, specs.keys()));
    }
    if let Some(cycle) = cycle(name, |name| follows(name).map_or(&[], std::slice::from_ref)) {
        return Err(cycle);
    }
    // Bounded, since the chain may run into a cycle that is reported on another type.
    let chain = std::iter::successors(Some(name), |name| follows(name).map(String::as_str))
        .take(specs.len());
    Ok(chain.filter_map(|name| specs.get(name)).map(|spec| spec.sharing).min().unwrap_or_default())
}

fn field_name_is_free(name: &str) -> Result<(), String> {
    names::field_name(name)?;
    if names::TAKEN_FIELDS.contains(&name) {
        Err(format!("`{name}` is taken on every type; choose another name"))
    } else {
        Ok(())
    }
}

fn field(
    specs: &Specs,
    (from, id): (TypeId, FieldId),
    name: &str,
    spec: &FieldSpec,
    path: &Path,
    problems: &mut Problems,
) -> Field {
    if specs[from.0].source.is_none() || !FREE_FIELDS.contains(&name) {
        problems.check(path.clone(), field_name_is_free(name));
    }
    check_field_keys(spec, path, problems);
    let target = spec.to.as_ref().and_then(|to| {
        problems.check(
            path.at("to"),
            specs.get_index_of(to).ok_or_else(|| unknown_name("type", to, specs.keys())),
        )
    });
    let mut field = Field {
        id,
        name: name.to_owned(),
        stored_name: name.to_owned(),
        aliases: spec.aliases.clone(),
        inverse_aliases: spec.inverse_aliases.clone(),
        description: spec.description.clone(),
        kind: spec.kind,
        choices: spec.values.clone(),
        link: target.map(|to| Link { from, field: id, to: TypeId(to), many: spec.many }),
        reference: sources::reference(spec, &specs[from.0], target.map(|to| &specs[to])),
        columns: sources::columns(spec.column.as_ref(), &path.at("column"), problems),
        default_column: name.to_owned(),
        on_delete: spec.on_delete,
        file_rules: FileRules::compile(spec, path, problems),
        required: spec.required,
        unique: spec.unique,
        index: spec.index,
        search: spec.search,
        sort_key: None,
        default: None,
        limits: ValueLimits::default(),
        numbering: None,
        label: spec.label.clone(),
        multiline: spec.multiline,
        visibility: spec.visibility,
        exists: spec.visibility != Visibility::Nobody && target.is_none_or(|to| specs[to].enabled),
        service: None,
    };
    field.exists &= spec.kind != FieldType::Service;
    values::compile_field(&mut field, spec, path, problems);
    // Whether a link's default fits depends on a target that may be at fault itself.
    let lacks_target = spec.kind == FieldType::Link && target.is_none();
    field.default = spec
        .default
        .as_ref()
        .filter(|_| !lacks_target)
        .and_then(|json| problems.check(path.at("default"), default(&field, json)));
    field
}

fn check_field_keys(spec: &FieldSpec, path: &Path, problems: &mut Problems) {
    let is_link = spec.kind == FieldType::Link;
    let is_choice = spec.kind == FieldType::Choice;
    for (wrong, key, message) in [
        (is_choice && spec.values.is_empty(), "values", "a choice needs `values`"),
        (!is_choice && !spec.values.is_empty(), "values", "only a choice has `values`"),
        (
            spec.search
                && !matches!(spec.kind, FieldType::Text | FieldType::Email | FieldType::Sequence),
            "search",
            "only a text, an email or a sequence has `search`",
        ),
        (is_link && spec.to.is_none(), "to", "a link needs `to`, the type that it leads to"),
        (!is_link && spec.to.is_some(), "to", "only a link has `to`"),
        (!is_link && spec.inverse.is_some(), "inverse", "only a link has `inverse`"),
        (!is_link && spec.many, "many", "only a link has `many`"),
        (spec.many && spec.required, "required", "a many link cannot be required"),
        (spec.many && spec.unique, "unique", "a many link cannot be unique"),
        (spec.many && spec.default.is_some(), "default", "a many link has no `default`"),
        (
            spec.many && spec.on_delete == OnDelete::Cascade,
            "onDelete",
            "a many link takes `restrict` or `clear`",
        ),
        (
            spec.inverse.is_none() && !spec.inverse_aliases.is_empty(),
            "inverseAliases",
            "only a link with an `inverse` has `inverseAliases`",
        ),
        (
            !is_link && spec.on_delete != OnDelete::default(),
            "onDelete",
            "only a link has `onDelete`",
        ),
        (
            spec.required && spec.on_delete == OnDelete::Clear,
            "onDelete",
            "a required link cannot be cleared",
        ),
        (
            spec.required && spec.visibility != Visibility::Everyone,
            "visibility",
            "a required field must stay visible",
        ),
    ] {
        if wrong {
            problems.add(path.at(key), message);
        }
    }
    for (index, value) in spec.values.iter().enumerate() {
        problems.check(path.at("values").at(index), names::choice(value));
        if spec.values[..index].contains(value) {
            problems.add(path.at("values").at(index), format!("`{value}` is listed twice"));
        }
    }
}

fn default(field: &Field, json: &serde_json::Value) -> Result<FieldDefault, String> {
    match (field.link.map(|link| link.to), json.as_str()) {
        (Some(CONTACT), Some("myContact")) => Ok(FieldDefault::MyContact),
        (Some(ACCOUNT), Some("myAccount")) => Ok(FieldDefault::MyAccount),
        (Some(_), _) | (None, Some("myContact" | "myAccount")) => {
            Err("`myContact` is the default for a link to Contact, `myAccount` for a link to Account; other links have none".to_owned())
        }
        (None, Some("now")) if matches!(field.kind, FieldType::Date | FieldType::DateTime) => Ok(FieldDefault::Now),
(None, _) => Value::for_field(field, json).map(FieldDefault::Value),
    }
}

/// A second type of the same name would silently replace the first in the schema.
fn check_schema_names(types: &[RecordType], problems: &mut Problems) {
    let mut takers = HashMap::new();
    for record_type in types {
        let path = Path::of(&["types", &record_type.name]);
        let is_own = ![CONTACT, ACCOUNT].contains(&record_type.id);
        let fixed = [record_type.name.clone(), record_type.singular.clone()].into_iter();
        let fixed = fixed
            .chain(SchemaNames::of(record_type).into_list())
            .map(|name| (name, path.clone(), is_own));
        let renamed = is_own || record_type.plural != format!("{}s", record_type.singular);
        let choices =
            record_type.fields.iter().filter(|field| field.kind == FieldType::Choice).flat_map(
                |field| {
                    names::choice_types(record_type, field)
                        .map(|name| (name, path.at("fields").at(&field.name), true))
                },
            );
        for (name, path, is_new) in
            fixed.chain([(record_type.plural.clone(), path.at("plural"), renamed)]).chain(choices)
        {
            let taker = takers.insert(name.clone(), &record_type.name);
            let clash = match taker {
                Some(other) => format!("the type `{other}`"),
                None if is_new && names::is_built_in(&name) => "the built-in schema".to_owned(),
                None => continue,
            };
            problems.add(
                path,
                format!(
                    "this needs the GraphQL name `{name}`, which {clash} has taken; choose another"
                ),
            );
            break;
        }
    }
}
