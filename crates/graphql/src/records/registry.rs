//! Registers run-time types in the static schema. This is the only file that uses async-graphql's
//! registry, which is undocumented; hence the exact version in Cargo.toml.

use std::{borrow::Cow, cell::RefCell, collections::HashSet, sync::Arc};

use async_graphql::{
    ContainerType, Context, ContextSelectionSet, ObjectType, OutputType, Pos, Positioned,
    SchemaBuilder, ServerError, ServerResult, Value,
    async_trait::async_trait,
    indexmap::IndexMap,
    parser::types::Field,
    registry::{
        __DirectiveLocation, Deprecation, MetaDirective, MetaEnumValue, MetaField, MetaInputValue,
        MetaType, MetaTypeId, MetaTypeName, Registry,
    },
};
use uuid::Uuid;
use varco_core::error::Error;
use varco_site::{Site, names};

use super::{
    Batch,
    declarations::{self, Declaration, Kind, Member},
    federation, resolve, service_types, subscriptions, writes,
};
use crate::{Call, paging::PageInfo, scalars::DateTime};

thread_local! {
    /// `create_type_info` takes no arguments of ours.
    static BUILDING: RefCell<Option<Arc<Site>>> = const { RefCell::new(None) };
}

/// Adds the record types of `site`, and their root fields, to the built-in ones.
pub fn add_site<Query, Mutation, Subscription>(
    builder: SchemaBuilder<Query, Mutation, Subscription>,
    site: &Arc<Site>,
) -> SchemaBuilder<Query, Mutation, Subscription> {
    BUILDING.set(Some(site.clone()));
    builder.register_output_type::<SiteTypes>()
}

/// No type, but the one way to reach the registry once it holds all that is built in.
struct SiteTypes;

#[async_trait]
impl OutputType for SiteTypes {
    fn type_name() -> Cow<'static, str> {
        Cow::default()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        if let Some(site) = BUILDING.take() {
            register(registry, &site);
        }
        String::new()
    }

    async fn resolve(
        &self,
        _: &ContextSelectionSet<'_>,
        _: &Positioned<Field>,
    ) -> ServerResult<Value> {
        Ok(Value::Null)
    }
}

fn failure<T>(ctx: &async_graphql::ContextBase<'_, T>, error: Error) -> ServerError {
    ctx.set_error_path(async_graphql::Error::from(error).into_server_error(Pos::default()))
}

macro_rules! root {
    ($name:ident, $resolve:path) => {
        /// Answers the root fields that [`add_site`] declares.
        #[derive(Default)]
        pub struct $name;

        #[async_trait]
        impl OutputType for $name {
            fn type_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn create_type_info(registry: &mut Registry) -> String {
                let name = Self::type_name().into_owned();
                registry.create_output_type::<Self, _>(MetaTypeId::Object, |_| {
                    meta_type(declarations::declare(Kind::Object, &name, "", []))
                })
            }

            async fn resolve(
                &self,
                ctx: &ContextSelectionSet<'_>,
                _: &Positioned<Field>,
            ) -> ServerResult<Value> {
                async_graphql::resolver_utils::resolve_container(ctx, self).await
            }
        }

        #[async_trait]
        impl ContainerType for $name {
            async fn resolve_field(&self, ctx: &Context<'_>) -> ServerResult<Option<Value>> {
                let call = Call::of(ctx);
                let field = call
                    .operation
                    .at(ctx.path_node.as_ref())
                    .map_err(|error| failure(ctx, error))?;
                if field.name().starts_with("__") {
                    Ok(None)
                } else {
                    $resolve(call, field).await.map_err(|error| failure(ctx, error))
                }
            }
        }

        impl ObjectType for $name {}
    };
}

root!(RecordQueries, resolve::query);
root!(RecordMutations, writes::one);

macro_rules! reference {
    ($name:ident, $type_name:literal) => {
        /// Lets a built-in type have a field of a record type. It is null unless the caller may read the record.
        pub struct $name(pub Arc<Batch>, pub Uuid);

        #[async_trait]
        impl OutputType for $name {
            fn type_name() -> Cow<'static, str> {
                $type_name.into()
            }

            fn create_type_info(_: &mut Registry) -> String {
                Self::qualified_type_name()
            }

            async fn resolve(
                &self,
                ctx: &ContextSelectionSet<'_>,
                _: &Positioned<Field>,
            ) -> ServerResult<Value> {
                let call = Call::of(ctx);
                let field = call
                    .operation
                    .at(ctx.path_node.as_ref())
                    .map_err(|error| failure(ctx, error))?;
                self.0.resolve(call, field, self.1).await.map_err(|error| failure(ctx, error))
            }
        }
    };
}

reference!(ContactRef, "Contact");
reference!(AccountRef, "Account");

fn register(registry: &mut Registry, site: &Site) {
    let model = &site.model;
    PageInfo::create_type_info(registry);
    DateTime::create_type_info(registry);
    let mut types = declarations::types(model);
    types.extend(federation::types(site));
    let of_services = service_types::types(model);
    let roots = super::roots(site);

    let of_fields = roots.iter().flat_map(|(_, members)| members).map(|member| &member.name);
    let mut own: HashSet<&str> =
        types.iter().map(|each| &each.name).chain(of_fields).map(String::as_str).collect();
    let aliases = Vec::from_iter(model.enabled().flat_map(|of| of.schema_aliases()));
    own.extend(aliases.iter().map(|alias| alias.old.as_str()));
    own.extend(of_services.iter().map(|each| each.name.as_str()));
    own.retain(|name| !names::is_built_in(name));
    give_way(registry, &own);

    registry.types.extend(types.into_iter().map(|each| (each.name.clone(), meta_type(each))));
    for (root, members) in roots {
        if let Some(MetaType::Object { fields, .. }) = registry.types.get_mut(root) {
            let built_in = std::mem::replace(fields, by_name(members, field));
            fields.extend(built_in);
        }
    }
    if let Some(root) = subscriptions::root(model) {
        registry.subscription_type = Some(root.name.clone());
        registry.types.insert(root.name.clone(), meta_type(root));
    }
    registry.remove_unused_types();
    registry.directives.insert(writes::DIRECTIVE.to_owned(), transaction_directive());

    // Afterwards, since an interface that only fragments name would count as unused.
    for each in of_services {
        for interface in &each.implements {
            registry.add_implements(&each.name, interface);
        }
        registry.types.insert(each.name.clone(), meta_type(each));
    }
}

fn transaction_directive() -> MetaDirective {
    let description = "Saves all of the mutation's writes of records, or none. After a failure every field is null.";
    MetaDirective {
        name: writes::DIRECTIVE.to_owned(),
        description: Some(description.to_owned()),
        locations: vec![__DirectiveLocation::MUTATION],
        args: IndexMap::new(),
        is_repeatable: false,
        visible: None,
        composable: None,
    }
}

/// Gives the prefix to each built-in type and root field whose name is one of the site's `own`.
fn give_way(registry: &mut Registry, own: &HashSet<&str>) {
    // Also for a type in a list, such as `[Name!]`.
    let rename = |text: &mut String| {
        let name = MetaTypeName::concrete_typename(text);
        if own.contains(name) {
            *text = text.replace(name, &names::with_prefix(name));
        }
    };
    for (_, mut meta) in std::mem::take(&mut registry.types) {
        match &mut meta {
            MetaType::Object { name, fields, .. } => {
                rename(name);
                let is_root = matches!(name.as_str(), "Query" | "Mutation");
                for (_, mut field) in std::mem::take(fields) {
                    if is_root {
                        rename(&mut field.name);
                    }
                    rename(&mut field.ty);
                    field.args.values_mut().for_each(|argument| rename(&mut argument.ty));
                    fields.insert(field.name.clone(), field);
                }
            }
            MetaType::InputObject { name, input_fields, .. } => {
                rename(name);
                input_fields.values_mut().for_each(|input| rename(&mut input.ty));
            }
            MetaType::Scalar { name, .. }
            | MetaType::Enum { name, .. }
            | MetaType::Interface { name, .. }
            | MetaType::Union { name, .. } => rename(name),
        }
        registry.types.insert(meta.name().to_owned(), meta);
    }
}

/// Descriptions come from site files, and async-graphql prints them into the SDL as they are.
fn printable(description: String) -> Option<String> {
    Some(
        description
            .replace("\"\"\"", "'''")
            .replace(|letter: char| letter.is_control() && letter != '\n', " "),
    )
}

fn by_name<T>(members: Vec<Member>, convert: impl Fn(Member) -> T) -> IndexMap<String, T> {
    members.into_iter().map(|member| (member.name.clone(), convert(member))).collect()
}

/// async-graphql prints the reason between quotes, and leaves quotes in it as they are.
fn deprecation(reason: Option<String>) -> Deprecation {
    match reason.and_then(printable) {
        Some(reason) => Deprecation::Deprecated { reason: Some(reason.replace('"', "'")) },
        None => Deprecation::NoDeprecated,
    }
}

fn input_value(
    Member { name, ty, description, default, deprecated, .. }: Member,
) -> MetaInputValue {
    MetaInputValue {
        name,
        description: printable(description),
        ty,
        deprecation: deprecation(deprecated),
        default_value: default,
        visible: None,
        inaccessible: false,
        tags: Vec::new(),
        is_secret: false,
        directive_invocations: Vec::new(),
    }
}

fn field(Member { name, ty, description, arguments, deprecated, .. }: Member) -> MetaField {
    MetaField {
        name,
        description: printable(description),
        args: by_name(arguments, input_value),
        ty,
        deprecation: deprecation(deprecated),
        cache_control: Default::default(),
        external: false,
        requires: None,
        provides: None,
        visible: None,
        shareable: false,
        inaccessible: false,
        tags: Vec::new(),
        override_from: None,
        compute_complexity: None,
        directive_invocations: Vec::new(),
        requires_scopes: Vec::new(),
    }
}

fn enum_value(Member { name, description, .. }: Member) -> MetaEnumValue {
    let description = printable(description);
    let deprecation = Default::default();
    MetaEnumValue {
        name,
        description,
        deprecation,
        visible: None,
        inaccessible: false,
        tags: Vec::new(),
        directive_invocations: Vec::new(),
    }
}

fn meta_type(Declaration { name, description, kind, members, .. }: Declaration) -> MetaType {
    let description = printable(description);
    let visible = None;
    let inaccessible = false;
    let rust_typename = None;
    let tags = Vec::new();
    let directive_invocations = Vec::new();
    let requires_scopes = Vec::new();
    match kind {
        Kind::Scalar => {
            let is_valid = None;
            let specified_by_url = None;
            MetaType::Scalar {
                name,
                description,
                is_valid,
                visible,
                inaccessible,
                tags,
                specified_by_url,
                directive_invocations,
                requires_scopes,
            }
        }
        Kind::Enum => {
            let enum_values = by_name(members, enum_value);
            MetaType::Enum {
                name,
                description,
                enum_values,
                visible,
                inaccessible,
                tags,
                rust_typename,
                directive_invocations,
                requires_scopes,
            }
        }
        Kind::Input => {
            let input_fields = by_name(members, input_value);
            let oneof = false;
            MetaType::InputObject {
                name,
                description,
                input_fields,
                visible,
                inaccessible,
                tags,
                rust_typename,
                oneof,
                directive_invocations,
            }
        }
        Kind::Interface(objects) => MetaType::Interface {
            name,
            description,
            fields: by_name(members, field),
            possible_types: objects.into_iter().collect(),
            extends: false,
            keys: None,
            visible,
            inaccessible,
            tags,
            rust_typename,
            directive_invocations,
            requires_scopes,
        },
        Kind::Union(objects) => MetaType::Union {
            name,
            description,
            possible_types: objects.into_iter().collect(),
            visible,
            inaccessible,
            tags,
            rust_typename,
            directive_invocations,
        },
        Kind::Object => MetaType::Object {
            name,
            description,
            fields: by_name(members, field),
            cache_control: Default::default(),
            extends: false,
            shareable: false,
            resolvable: true,
            keys: None,
            visible,
            inaccessible,
            interface_object: false,
            tags,
            is_subscription: false,
            rust_typename,
            directive_invocations,
            requires_scopes,
        },
    }
}
