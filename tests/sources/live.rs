//! A source logs no changes, so a subscription to it is asked again at intervals.

use chrono::TimeDelta;

use super::start;

#[tokio::test]
async fn a_subscription_finds_what_another_program_has_written() {
    let (shop, varco) = start().await;
    let mut live = varco.user("admin").await.watch("employees { totalCount }").await;
    for count in [3, 4, 5] {
        shop.run(&format!("INSERT INTO employee VALUES ({count}, 'New', NULL)")).await;
        varco.app.clock.advance(TimeDelta::seconds(5));
        assert_eq!(live.next().await["totalCount"], count);
    }
}
