//! The playground, opening on example queries for the site's own types.

use askama::Template;
use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use varco_handle::boxed;
use varco_site::model::{Model, RecordType};

use crate::{
    assets::{Asset, GRAPHIQL},
    pages::{self, Visitor},
};

const EXAMPLE_TYPES: usize = 3;
const EXAMPLE_FIELDS: usize = 6;

#[derive(Template)]
#[template(path = "graphiql.html")]
struct GraphiqlPage {
    endpoint: String,
    examples: String,
    assets: &'static [Asset],
}

impl Asset {
    fn url(&self) -> String {
        if self.embedded.is_some() {
            format!("/auth/assets/{}", self.name)
        } else {
            self.cdn_url.to_owned()
        }
    }
}

#[boxed]
pub async fn show(visitor: Visitor) -> Response {
    let model = &visitor.context.site().model;
    // The site's own types come after the two built-in ones, and say more about it.
    let types = model.enabled().skip(2).chain(model.enabled().take(2)).take(EXAMPLE_TYPES);
    let examples = serde_json::Value::from_iter(types.map(|of| example(model, of))).to_string();
    let page = GraphiqlPage {
        endpoint: format!("{}/graphql", visitor.context.environment.prefix()),
        examples,
        assets: GRAPHIQL,
    };

    let from_cdn: Vec<_> = GRAPHIQL
        .iter()
        .filter(|asset| asset.embedded.is_none())
        .map(|asset| asset.cdn_url)
        .collect();
    let from_cdn = from_cdn.join(" ");
    // GraphiQL's dialogs add style elements of their own.
    let policy = format!(
        "default-src 'self'; script-src 'self' {from_cdn}; style-src 'self' 'unsafe-inline' {from_cdn}; \
         font-src data:; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"
    );
    ([(header::CONTENT_SECURITY_POLICY, policy)], pages::html(&page)).into_response()
}

fn example(model: &Model, of: &RecordType) -> String {
    let plain = |of: &RecordType, most: usize| -> Vec<String> {
        let names: Vec<_> = of
            .existing_fields()
            .filter(|field| {
                field.link.is_none() && field.kind != varco_site::document::FieldType::File
            })
            .take(most)
            .map(|field| field.name.clone())
            .collect();
        if names.is_empty() { vec!["id".to_owned()] } else { names }
    };
    let links = of.existing_fields().filter_map(|field| {
        Some(format!(
            "{} {{ {} }}",
            field.name,
            plain(&model[field.single_link()?.to], 2).join(" ")
        ))
    });
    let lists = model.lists(of.id).map(|(name, link)| {
        format!("{name}(first: 5) {{ nodes {{ {} }} }}", plain(&model[link.from], 2).join(" "))
    });
    let fields: Vec<_> =
        plain(of, EXAMPLE_FIELDS).into_iter().chain(links.take(2)).chain(lists.take(1)).collect();
    format!(
        "# The same query gives each user only what they may see.\nquery {}List {{\n  {}(first: 10, orderBy: [{{id: DESC}}]) {{\n    totalCount\n    \
         nodes {{\n      {}\n      access {{ write hiddenFields }}\n    }}\n  }}\n}}\n",
        of.name,
        of.plural,
        fields.join("\n      ")
    )
}
