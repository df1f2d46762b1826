//! One account's newest orders, by one prepared statement. It believes whichever account the
//! caller names, and parses no query.

use std::error::Error;

use axum::{
    Json, Router,
    extract::State,
    http::{HeaderMap, StatusCode},
    routing::post,
    serve::ListenerExt,
};
use chrono::{DateTime, Utc};
use sea_orm::sqlx::{self, PgPool, postgres::PgPoolOptions};
use serde::Serialize;

const NEWEST: &str = "
    SELECT o.id, o.number, o.status, o.total::text, o.placed_at, c.first_name, c.last_name
    FROM shop.sales_orders o JOIN shop.contacts c ON c.id = o.orderer_id
    WHERE o.account_id = $1 ORDER BY o.placed_at DESC LIMIT 50";

type Row = (i32, String, String, String, DateTime<Utc>, String, String);

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Order {
    id: i32,
    number: String,
    status: String,
    total: String,
    placed_at: DateTime<Utc>,
    orderer: Orderer,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Orderer {
    first_name: String,
    last_name: String,
}

pub async fn serve(database: &str, port: u16) -> Result<(), Box<dyn Error>> {
    let pool = PgPoolOptions::new().max_connections(16).test_before_acquire(false);
    let router = Router::new().route("/", post(newest)).with_state(pool.connect(database).await?);
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    Ok(axum::serve(listener, router).await?)
}

async fn newest(
    State(pool): State<PgPool>,
    headers: HeaderMap,
) -> Result<Json<Vec<Order>>, StatusCode> {
    let account = headers.get("account").and_then(|text| text.to_str().ok()?.parse::<i32>().ok());
    let query = sqlx::query_as::<_, Row>(NEWEST).bind(account.ok_or(StatusCode::BAD_REQUEST)?);
    let rows = query.fetch_all(&pool).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    let order = |(id, number, status, total, placed_at, first_name, last_name): Row| Order {
        id,
        number,
        status,
        total,
        placed_at,
        orderer: Orderer { first_name, last_name },
    };
    Ok(Json(rows.into_iter().map(order).collect()))
}
