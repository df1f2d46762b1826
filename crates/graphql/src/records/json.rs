//! Writes the records of a list straight to JSON. A tree of values would take longer than reading them did.

use std::io::Write;

use async_graphql::Value;
use varco_core::error::{Error, Result};
use varco_records::read::{Budget, Part};
use varco_site::{model::RecordType, value::Value as Cell};

use super::{
    plan::TYPENAME,
    render::{Renderer, out_of_step},
};
use crate::{request::Selected, response};

/// A guess, so that the buffer seldom grows.
const BYTES_PER_FIELD: usize = 48;

impl Renderer<'_> {
    /// A list of records, each given by its parts.
    pub(super) fn list_as_json<'r>(
        &self,
        of: &RecordType,
        selection: &Selected,
        records: impl ExactSizeIterator<Item = &'r [Part]>,
    ) -> Result<Value> {
        let fields = records.len() * selection.children.len();
        let mut json = Vec::with_capacity((fields * BYTES_PER_FIELD).min(1 << 16));
        json.push(b'[');
        for (index, parts) in records.enumerate() {
            if index > 0 {
                json.push(b',');
            }
            self.write_record(&mut json, of, selection, parts)?;
        }
        json.push(b']');
        Ok(response::written(json))
    }

    pub(super) fn record_as_json(
        &self,
        of: &RecordType,
        selection: &Selected,
        parts: &[Part],
    ) -> Result<Value> {
        let mut json = Vec::with_capacity(selection.children.len() * BYTES_PER_FIELD);
        self.write_record(&mut json, of, selection, parts)?;
        Ok(response::written(json))
    }

    fn write_record(
        &self,
        json: &mut Vec<u8>,
        of: &RecordType,
        selection: &Selected,
        parts: &[Part],
    ) -> Result<()> {
        let mut parts = parts.iter();
        let mut bytes = 0;
        json.push(b'{');
        for (index, field) in selection.children.iter().enumerate() {
            response::write_key(json, index, &field.key);
            let text_bytes = if field.name() == TYPENAME {
                write_text(json, &selection.type_name)?
            } else {
                self.write_part(json, of, field, parts.next().ok_or_else(out_of_step)?)?
            };
            bytes += Budget::BYTES_PER_VALUE + field.key.len() + text_bytes;
        }
        json.push(b'}');
        self.budget.spend(self.limits, 0, bytes)
    }

    /// Returns the length of its text, if it is one.
    fn write_part(
        &self,
        json: &mut Vec<u8>,
        of: &RecordType,
        field: &Selected,
        part: &Part,
    ) -> Result<usize> {
        match part {
            Part::Value(Cell::Text(text)) if field.children.is_empty() => write_text(json, text),
            Part::Value(Cell::Id(id)) => {
                write_text(json, id.hyphenated().encode_lower(&mut uuid::Uuid::encode_buffer()))
            }
            // None of these has a character to escape.
            Part::Value(cell @ (Cell::Decimal(_) | Cell::Date(_) | Cell::DateTime(_))) => {
                json.push(b'"');
                let start = json.len();
                write!(json, "{cell}").map_err(Error::internal)?;
                let length = json.len() - start;
                json.push(b'"');
                Ok(length)
            }
            Part::Link(Some(linked)) => {
                self.budget.spend(self.limits, 1, 0)?;
                self.write_record(json, self.target(of, field)?, field, &linked.parts)?;
                Ok(0)
            }
            _ => {
                let value = self.part(of, field, part)?;
                response::write_value(json, &value)?;
                Ok(if let Value::String(text) = &value { text.len() } else { 0 })
            }
        }
    }
}

fn write_text(json: &mut Vec<u8>, text: &str) -> Result<usize> {
    serde_json::to_writer(json, text).map_err(Error::internal)?;
    Ok(text.len())
}

/// Whether nothing has failed among these parts, or below them.
pub(super) fn is_whole(parts: &[Part]) -> bool {
    parts.iter().all(|part| match part {
        Part::Failed(_) => false,
        Part::Link(Some(linked)) => is_whole(&linked.parts),
        Part::List(page) => {
            page.records.iter().all(|member| is_whole(&member.parts))
                && page.groups.values().flatten().all(|group| is_whole(&group.parts))
        }
        _ => true,
    })
}
