#![no_main]

use md_core::prelude::*;

/// It has the names of the example `data-centre.sm`, so that its properties serve as seeds.
const MODEL: &str = r#"ctmc global jobs : [0..2]; formula array_works = jobs<2;
module m up : [0..2]; [go] up<2 -> 1 : (up'=up+1); [] up=1 -> 3 : (up'=0) & (jobs'=min(jobs+1, 2)); endmodule
system rep(2, m) endsystem
label "full" = jobs=2; label "degraded" = count(up=0)=1;
rewards "waiting" true : jobs; endrewards rewards "repairs" [go] true : 1; endrewards"#;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let file = ModelFile::read(Source::new("model", MODEL), &[]).unwrap();
    let source = Source::new("properties", text);
    let _ = file.properties(&[source.clone().select(["availability"])], &[]);
    let Ok(properties) = file.properties(&[source], &[]) else { return };
    if let Some(mut study) = md_fuzz::study(file) {
        md_fuzz::check(&mut study, &properties);
    }
});
