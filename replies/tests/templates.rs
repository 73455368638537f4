//! Reading with templates gives what parsing gives, whatever records came before.

use ratebook_replies::parts::{Calls, Counts, ModelCall, Record, Templates};

/// `#` stands for a count, `$` for a text, and `?` for any value.
const FORMS: [&str; 9] = [
    r#"{"id":$,"object":"chat.completion","created":#,"model":$,"choices":[{"index":0,"message":{"role":$,"content":$}}],"usage":{"prompt_tokens":#,"completion_tokens":#,"prompt_tokens_details":{"cached_tokens":#,"cache_write_tokens":#,"cache_creation_tokens":#,"kv_tokens":0}},"service_tier":$}"#,
    r#"{"type":"message", "id": $, "content": [{"type":"text","text":$}], "stop_reason": "end_turn", "usage": {"input_tokens": #, "cache_creation": {"ephemeral_5m_input_tokens": #, "ttl_30m_tokens": #}, "inference_geo": $, "output_tokens": #}}"#,
    r#"{"object":"response","status":"completed","background":false,"error":?,"output":[{"type":"web_search_call","x":?}],"usage":{"input_tokens":#,"server_tool_use":{"web_search_requests":1}}}"#,
    r#"{"candidates":[{"finishReason":?}],"usageMetadata":{"promptTokenCount":#,"audio_tokens":#,"promptTokensDetails":[{"modality":"AUDIO","tokenCount":5}],"trafficType":$}}"#,
    r#"{"request_id":$,"id":$,"id":$,"model":$,"usage":{"input_tokens":#,"input_tokens":#},"background":?}"#,
    r#"{"time":$,"user":?,"response":{"object":"chat.completion","usage":{"prompt_tokens":#}}}"#,
    r#"{"type":"message_start","message":{"id":$,"usage":{"input_tokens":#}}}"#,
    r#"{"custom_id":$,"response":{"body":{"id":$,"usage":{"prompt_tokens":#}}}}"#,
    r#"{"usage":{"input_tokens":#,"iterations":[{"type":"compaction","input_tokens":#}]},"content":?}"#,
];

fn filled(form: &str, rng: &mut fastrand::Rng) -> String {
    let value = |symbol: char| {
        let is_odd = rng.u32(..12) == 0;
        let odd = [
            "null",
            "true",
            "false",
            "0",
            "007",
            "1.0",
            "1e3",
            "-1",
            "12345678901",
            "\"\"",
            "\"5\"",
            "\"a\\u0041\"",
            "{}",
            "[]",
            "[{\"trigger\":{}}]",
            "\"",
            "",
            "1,\"status\":\"queued\"",
            "18446744073709551615",
            "\"x\",\"type\":\"error\"",
        ];
        match symbol {
            '#' | '$' | '?' if is_odd => odd[rng.usize(..odd.len())].to_owned(),
            '#' => (rng.u64(..2_000_000_000) >> rng.u32(8..32)).to_string(),
            '$' => {
                format!("\"{}\"", ["stop", "é-1", "batch"][rng.usize(..3)].repeat(rng.usize(1..20)))
            }
            '?' => ["null", "7", "{\"a\":\"b \\\"c\\\\\"}"][rng.usize(..300).min(2)].to_owned(),
            other => other.into(),
        }
    };
    form.chars().map(value).collect()
}

#[test]
fn a_template_reads_what_parsing_reads() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..4_500 {
        let (form, mut templates) = (FORMS[round % FORMS.len()], Templates::default());
        for _ in 0..8 {
            let mut text = filled(form, &mut rng);
            if rng.u8(..8) == 0 {
                text.remove(text.floor_char_boundary(rng.usize(..text.len())));
            }
            let found = templates.read(&text, |record| record.clone());
            match (found, Record::parse(&text)) {
                // The reply inside a row of a log is checked when it is read in its turn.
                (Ok(found), Err(_)) if form.contains("\"time\"") => assert!(!found.is_recognised()),
                (found, expected) => assert_eq!(found, expected, "{text}"),
            }
        }
    }
}

#[test]
fn a_plain_reply_has_the_one_call_that_parsing_finds() {
    let (mut rng, mut plain) = (fastrand::Rng::with_seed(2), 0);
    let reply = |rng: &mut fastrand::Rng| {
        let mut pick =
            |choices: &[&'static str]| choices[rng.usize(..24).saturating_sub(24 - choices.len())];
        let id = pick(&["chatcmpl-1", "msg_bdrk_1", "msg_vrtx_1", "gen-1"]);
        let model = pick(&["gpt-6", "models/gemini-3", "qwen3-max", "models/"]);
        let (tier, created) =
            (pick(&["default", "Standard", "flex"]), pick(&["1793491200", "0", "1793491200123"]));
        let more =
            pick(&["", r#""provider":"x","#, r#""background":true,"#, r#""status":"queued","#]);
        let [prompt, output, cached, writes] = [900, 90, 400, 400].map(|most| rng.u64(..most));
        let total = prompt + output + u64::from(rng.u8(..9) == 0);
        format!(
            r#"{{"id":"{id}",{more}"object":"chat.completion","created":{created},"model":"{model}","service_tier":"{tier}","usage":{{"prompt_tokens":{prompt},"completion_tokens":{output},"total_tokens":{total},"prompt_tokens_details":{{"cached_tokens":{cached},"cache_write_tokens":{writes}}}}}}}"#
        )
    };
    for _ in 0..1_000 {
        let mut templates = Templates::default();
        templates.read(&reply(&mut rng), |_| ()).unwrap();
        for _ in 0..10 {
            let (text, mut counts) = (reply(&mut rng), Counts::default());
            let Some(found) = templates.read_plain(&text, &mut counts) else { continue };
            let record = Record::parse(&text).unwrap();
            let answer = ModelCall { model: found.model.into(), counts, ..Default::default() };
            assert_eq!(record.calls(), Ok(Calls { answer, ..Default::default() }), "{text}");
            assert_eq!(
                (record.id.as_deref(), record.time()),
                (Some(found.id), Ok(Some(found.time)))
            );
            plain += 1;
        }
    }
    assert!(plain > 1_000, "{plain}");
}
