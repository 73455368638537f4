//! A warning is seen beside the total, and `--strict` makes it an exit status.

use crate::desk::*;

const COMMANDS: [&str; 4] = [
    "bill usage.csv log -a account.toml",
    "plan usage.csv log -a account.toml",
    "refund usage.csv log -a account.toml --at 2025-01-20",
    "reconcile vendor-bill-matching.csv usage.csv log -a account.toml",
];

fn desk(row: &str) -> Desk {
    let desk = Desk::new();
    desk.put("log", format!("time,product,calls\n2025-03-10,tencent-vat-invoice,{row}\n"));
    desk
}

#[test]
fn every_table_says_so_in_its_first_line() {
    let (bad, clean) = (desk("many"), desk("0"));
    for command in COMMANDS {
        let text = bad.run(&format!("{command} --skip-bad-rows")).text(0);
        says(text.lines().next().unwrap(), &["with 1 warning"]);
        assert_eq!(bad.run(&format!("{command} --skip-bad-rows --strict")).text(5), text);
        assert!(!clean.run(&format!("{command} --strict")).text(0).contains("warning"));
    }
}

#[test]
fn the_page_says_so_beside_its_total() {
    let total = |row| {
        let page =
            desk(row).run("bill log --skip-bad-rows usage.csv -a account.toml --format html");
        page.text(0).lines().find(|line| line.contains("class=\"total\"")).unwrap().to_owned()
    };
    says(total("many"), &["2,066.78", "with 1 warning<"]);
    assert!(!total("0").contains("warning"));
}

#[test]
fn strict_holds_in_every_format_and_other_statuses_come_first() {
    let desk = desk("many");
    for format in ["json", "csv", "focus", "html"] {
        let run = desk.run(&format!("{} --skip-bad-rows --strict --format {format}", COMMANDS[0]));
        assert_eq!((run.status, run.out.is_empty()), (5, false));
    }
    let differing = COMMANDS[3].replace("-matching", "");
    assert_eq!(desk.run(&format!("{differing} --skip-bad-rows --strict")).status, 4);
    assert_eq!(desk.run("quote tencent-vat-invoice 2m --strict").status, 3);
    assert_eq!(desk.run("quote chatopera 10 --api faq --strict").status, 5);
}
