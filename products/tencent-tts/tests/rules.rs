//! The harness, and each rule on both sides of its boundary.

use ratebook_tencent_tts::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

#[test]
fn every_character_counts_once() -> Result<()> {
    assert_eq!(product()?.units(Api::Standard, text(Api::Standard, " 你好，a 1\n𠮷"))?, 9);
    Ok(())
}

#[test]
fn a_call_needs_a_length_and_an_action_a_voice() -> Result<()> {
    let error = |call: Call<'_>| product().unwrap().units(Api::Standard, call).unwrap_err();
    assert!(error(Api::Standard.into()).to_string().contains("characters"));
    assert!(error(characters(Api::TextToVoice, 5)).to_string().contains("voice_class"));
    Ok(())
}

#[test]
fn a_count_that_disagrees_with_its_text_is_billed_with_a_warning() -> Result<()> {
    for (stated, total, warns) in [(5, "1.00", false), (50, "10.00", true)] {
        let call = text(Api::Standard, "hello").with("characters", stated);
        let bill = product()?.quote(Month::new(2025, 3)?, call, 10_000)?;
        assert_eq!(bill.total.to_string(), total);
        assert_eq!(bill.notes.iter().any(|note| note.kind == NoteKind::Warning), warns);
    }
    Ok(())
}
