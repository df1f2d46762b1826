//! Writes the records that the caller may export as a file that an import reads back the same.

mod workbook;

use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context},
    error::{Blame, Error, Result},
    limits, sheet_text,
};
use varco_records::{
    permitted,
    read::{ListQuery, Part, Pick, Record},
    search::Search,
    tools::{self, Scan},
};
use varco_site::{
    attachment::Attachment,
    document::{FieldType, Right},
    members::{self, MAX_MEMBERS},
    model::{Column, TypeId},
    predicate::Predicate,
    value::Value,
};

use self::workbook::Workbook;
use crate::{blocking, import, owners, read_filter};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Csv,
    Xlsx,
}

/// Which records have their id in a last column, by which an import finds them again.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Ids {
    /// Those without a key. If all have one, there is no such column.
    #[default]
    Keyless,
    All,
    None,
}

/// An export that has been allowed and audited.
pub struct Export {
    context: Context,
    of: TypeId,
    picks: Vec<Pick>,
    ids: Ids,
    scan: Scan,
    owners: owners::Writer,
    /// Until it is written.
    header: Option<Vec<Value>>,
    format: Format,
    packed: Option<std::fs::File>,
}

impl Export {
    /// `filter` is a `where`, in JSON or YAML.
    #[boxed]
    pub async fn start(
        context: Context,
        type_name: &str,
        filter: Option<&str>,
        search: Option<&str>,
        format: Format,
        mut ids: Ids,
    ) -> Result<Self> {
        let transaction = context.begin_long().await?;
        let of = transaction.site().model.find_enabled(type_name).blame("type")?;
        tools::require(&transaction, of, Right::Export)?;
        let predicate =
            filter.map_or(Ok(Predicate::Always), |text| read_filter(&transaction, of, text))?;
        let predicate = predicate.and(Search::parse(search.unwrap_or_default())?.filter(of));
        let scan = Scan::new(&transaction, of, Right::Export, &predicate)?;

        let mut columns = import::headings::columns(of);
        columns.retain(|column| match column {
            Column::Field(_) => [Right::Read, Right::Export]
                .iter()
                .all(|right| tools::giving(&transaction, of, *right, *column) != Predicate::Never),
            Column::Workspace => !transaction.site().document.workspaces.is_empty(),
            _ => true,
        });
        let pick = |pick| match pick {
            Pick::Cell(Column::OwnerUser) => Pick::Owner,
            Pick::Link(link, _) => Pick::Link(link, vec![Pick::Cell(Column::Key)]),
            Pick::List(list, query) => Pick::List(
                list,
                ListQuery { picks: Some(vec![Pick::Cell(Column::Key)]), ..*query }.into(),
            ),
            pick => pick,
        };
        let picks = tools::picks(of, &columns).into_iter().map(pick).collect();
        let keyless = predicate.and(!Predicate::present(Column::Key));
        let keyless = tools::reach(&transaction, of, Right::Export, &keyless);
        if ids == Ids::Keyless && !permitted::any(&transaction, &keyless).await? {
            ids = Ids::None;
        }
        columns.extend((ids != Ids::None).then_some(Column::Id));
        let names: Vec<_> = columns.iter().map(|column| of.name_of(*column)).collect();

        // Before any record leaves, and without the filter's values, which a reader of the trail may not see.
        let extent = if filter.or(search).is_some() { "filtered" } else { "all" };
        Event::new("record.export", type_name)
            .detail(format!("{extent}: {}", names.join(", ")))
            .record(&transaction)
            .await?;
        let of = of.id;
        let header = Some(names.into_iter().map(Value::from).collect());
        let context = transaction.commit().await?;
        let owners = owners::Writer::new(&context).await?;
        Ok(Self { context, of, picks, ids, scan, owners, header, format, packed: None })
    }

    /// The next piece of the file, or none at its end.
    #[boxed]
    pub async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        if self.format == Format::Csv {
            return self.rows().await?.map(as_csv).transpose();
        }
        let file = match self.packed.take() {
            Some(file) => file,
            None => {
                let mut workbook = Workbook::new()?;
                while let Some(rows) = self.rows().await? {
                    workbook = blocking(move || workbook.add(rows)).await?;
                }
                blocking(move || workbook.pack()).await?
            }
        };
        let (file, piece) = blocking(move || workbook::read_piece(file)).await?;
        self.packed = Some(file);
        Ok(Some(piece).filter(|piece| !piece.is_empty()))
    }

    async fn rows(&mut self) -> Result<Option<Vec<Vec<Value>>>> {
        if let Some(header) = self.header.take() {
            return Ok(Some(vec![header]));
        }
        let of = &self.context.site().model[self.of];
        let Some(records) = self.scan.next(&self.context, of, &self.picks).await? else {
            return Ok(None);
        };
        if records.iter().flat_map(|record| &record.parts).any(is_cut_short) {
            let of_what = "members in one cell; leave that record out with `where`";
            return Err(limits::exceeded(MAX_MEMBERS, of_what));
        }
        let is_file =
            |pick: &Pick| matches!(pick, Pick::Cell(cell) if of.kind(*cell) == FieldType::File);
        let value = |(part, pick): (Part, &Pick)| match part {
            Part::Value(Value::Text(cell)) if is_file(pick) => {
                Attachment::parse(&cell).map(|file| file.name).into()
            }
            Part::Owner(Some(owner)) => Value::Text(self.owners.name(owner)),
            Part::Link(Some(target)) => key_or_id(&target),
            Part::List(page) if page.records.is_empty() => Value::Null,
            Part::List(page) => Value::Text(members::join(page.records.iter().map(key_or_id))),
            part => tools::value(part),
        };
        let row = |record: Record| {
            let mut row: Vec<_> = record.parts.into_iter().zip(&self.picks).map(value).collect();
            let has_key = row.first().is_some_and(|key| *key != Value::Null);
            match self.ids {
                Ids::None => {}
                Ids::Keyless if has_key => row.push(Value::Null),
                Ids::Keyless | Ids::All => row.push(record.id),
            }
            row
        };
        Ok(Some(records.into_iter().map(row).collect()))
    }
}

fn is_cut_short(part: &Part) -> bool {
    matches!(part, Part::List(page) if page.has_next)
}

fn key_or_id(target: &Record) -> Value {
    match &target.parts[..] {
        [Part::Value(key @ Value::Text(_))] => key.clone(),
        _ => target.id.clone(),
    }
}

fn as_csv(rows: Vec<Vec<Value>>) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        let cell = |value: &Value| match value {
            Value::Text(text) | Value::Json(text) => sheet_text::for_csv(text).into_owned(),
            other => other.to_string(),
        };
        writer.write_record(row.iter().map(cell)).map_err(Error::internal)?;
    }
    writer.into_inner().map_err(Error::internal)
}
