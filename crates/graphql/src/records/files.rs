//! The type `File`.

use async_graphql::Value;
use varco_core::error::{Error, Result};
use varco_site::{attachment::Attachment, model::Model};

use super::{
    declarations::{Declaration, Kind, declare, is_null, member},
    render::Renderer,
};
use crate::request::Selected;

pub fn type_name(model: &Model) -> String {
    model.schema_name("File")
}

pub fn filter_name(model: &Model) -> String {
    model.schema_name("FileFilter")
}

pub fn types(model: &Model) -> [Declaration; 2] {
    let members = [
        member("name", "String!", "The name that it was uploaded with."),
        member("size", "Int!", "In bytes."),
        member("contentType", "String!", "Its media type, as told by its content."),
        member("url", "String!", "Where to download it, with the same token or cookie."),
    ];
    let description = "An uploaded file. In an input, it is the id that `POST /files` answers.";
    [
        declare(Kind::Object, &type_name(model), description, members),
        declare(Kind::Input, &filter_name(model), "Conditions on a file.", [is_null()]),
    ]
}

impl Renderer<'_> {
    pub(super) fn file(&self, selection: &Selected, cell: &str) -> Result<Value> {
        let file = Attachment::parse(cell);
        let file = file.ok_or_else(|| Error::internal("a stored file is damaged"))?;
        self.object(selection, |field| match field.name() {
            "name" => Ok(file.name.into()),
            "size" => Ok(file.size.into()),
            "contentType" => Ok(file.content_type.into()),
            _ => Ok(self.context.url(&format!("/files/{}", file.id)).into()),
        })
    }
}
