//! What every command shares: help, exit statuses, colour and output.

use crate::desk::*;

#[test]
fn every_command_has_help_with_an_example() {
    let overview = Desk::new().run("--help").text(0);
    assert!(overview.lines().count() <= 36, "{overview}");
    // The script names every command, whatever the overview lists.
    let script = Desk::new().run("completions fish").text(0);
    let named = script.lines().filter(|line| line.contains("needs_command"));
    let commands = named.filter_map(|line| line.split_once("-a \"")?.1.split('"').next());
    let commands = Vec::from_iter(commands.filter(|command| *command != "help"));
    assert!(commands.len() >= 9);
    for command in commands {
        assert!(overview.contains(&format!("\n  {command} ")), "{command}");
        let help = Desk::new().run(&format!("{command} --help")).text(0);
        says(help.split_once("\nExample").unwrap().1, &[&format!("ratebook {command} ")]);
    }
}

#[test]
fn products_come_in_a_stable_order_and_each_has_a_sheet() {
    let (desk, products) = (Desk::new(), ratebook_products::registered().unwrap());
    let list = desk.run("products").text(0);
    assert!(products.iter().map(|product| list.find(product.id()).unwrap()).is_sorted());
    says(desk.run("products tencent-soe").text(0), &["150k", "concurrency_limit", "words"]);
    desk.run("products tencent-sow").refuses(&["did you mean `tencent-soe`"]);
}

#[test]
fn completions_know_the_products_columns() {
    for shell in ["bash", "zsh", "fish"] {
        says(Desk::new().run(&format!("completions {shell}")).text(0), &["response-bytes"]);
    }
}

#[test]
fn a_wrong_command_line_exits_2() {
    for line in
        ["", "bill", "bill usage.csv --from March", "quote tencent-fmu many", "plan --calls 1"]
    {
        let run = Desk::new().run(line);
        assert_eq!((run.status, &run.out[..]), (2, ""), "{line}");
    }
}

#[test]
fn a_pipe_gets_colour_only_when_asked() {
    let has_colour = |line| Desk::new().run(line).text(0).contains('\x1b');
    assert!(!has_colour("bill usage.csv"));
    assert!(has_colour("bill usage.csv --color always"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    let mut child = desk.command("bill -").spawn().unwrap();
    // The command writes only once its input ends.
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn output_is_written_whole_or_not_at_all() {
    let desk = Desk::new();
    desk.put("out", "old").run("bill account.toml -o out").refuses(&[]);
    assert_eq!(desk.read("out"), "old");
    assert_eq!(desk.run("bill usage.csv -o out").text(0), "");
    assert_eq!(desk.read("out"), desk.run("bill usage.csv").text(0));
    desk.run("bill usage.csv -o usage.csv").refuses(&["would replace"]);
    desk.run("bill usage.csv -o nowhere/out").refuses(&["nowhere/out"]);
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 8);
}

#[test]
fn quote_and_plan_take_a_column_either_way() {
    let desk = Desk::new();
    let quote = "quote tencent-soe 1000 --api english --month 2025-03 --mode paragraph";
    let plan = "plan --product tencent-soe --api english --calls 1000 --months 1 --from 2025-03 \
        --set mode=paragraph";
    // 62 words are 4 units, at 0.005 each.
    for option in ["--words 62", "--set words=62"] {
        assert_eq!(desk.json(&format!("{quote} {option}"))["total"], "20.00");
        assert_eq!(desk.json(&format!("{plan} {option}"))["total_without_purchases"], "20.00");
    }
    for command in [quote, plan] {
        desk.run(&format!("{command} --words 1 --set words=2")).refuses(&["two values"]);
        desk.run(&format!("{command} --seconds 1")).refuses(&["no such column"]);
    }
    let gateway = "quote tencent-api-gateway 1 --month 2025-03 --response-bytes 1073741824";
    assert_eq!(desk.json(&format!("{gateway} --set region=ap-hongkong"))["total"], "1.00");
    for command in ["quote", "plan"] {
        assert!(!desk.run(&format!("{command} --help")).text(0).contains("--words"));
    }
}
