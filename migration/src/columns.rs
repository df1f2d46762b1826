//! Shapes that the steps share.

use sea_orm_migration::{prelude::*, schema::*, sea_orm::DbBackend};

/// A table whose rows belong to an environment.
pub fn environment_table(name: &'static str) -> TableCreateStatement {
    Table::create()
        .table(name)
        .col(uuid("environment_id"))
        .foreign_key(&mut belongs_to("environment_id", "environments"))
        .take()
}

pub fn belongs_to(column: &'static str, table: &'static str) -> ForeignKeyCreateStatement {
    ForeignKey::create()
        .from_col(column)
        .to(table, "id")
        .on_delete(ForeignKeyAction::Cascade)
        .take()
}

/// Text that sorts by code point on both databases.
pub fn sorted_text(manager: &SchemaManager, name: &'static str) -> ColumnDef {
    let mut column = ColumnDef::new(name);
    match manager.get_database_backend() {
        DbBackend::Postgres => column.custom(r#"text COLLATE "C""#),
        _ => column.text(),
    };
    column.not_null().take()
}

pub fn index(table: &'static str, columns: &[&'static str]) -> IndexCreateStatement {
    let mut index = Index::create();
    index.name(format!("{table}_{}", columns.join("_"))).table(table);
    for column in columns {
        index.col(*column);
    }
    index
}

pub fn unique_index(table: &'static str, columns: &[&'static str]) -> IndexCreateStatement {
    index(table, columns).unique().take()
}

pub async fn create(
    manager: &SchemaManager<'_>,
    tables: impl IntoIterator<Item = TableCreateStatement>,
    indexes: impl IntoIterator<Item = IndexCreateStatement>,
) -> Result<(), DbErr> {
    for table in tables {
        manager.create_table(table).await?;
    }
    for index in indexes {
        manager.create_index(index).await?;
    }
    Ok(())
}

/// Where most rows share a value, PostgreSQL would read the whole table to look for any other.
pub async fn plan_for_rare_values(
    manager: &SchemaManager<'_>,
    table: &str,
    column: &str,
) -> Result<(), DbErr> {
    if manager.get_database_backend() == sea_orm_migration::sea_orm::DbBackend::Postgres {
        let statement =
            format!("ALTER TABLE {table} ALTER COLUMN {column} SET (n_distinct = 1000)");
        manager.get_connection().execute_unprepared(&statement).await?;
    }
    Ok(())
}
