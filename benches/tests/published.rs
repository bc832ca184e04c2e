//! The classic models have their published sizes.

use md_benches::*;
use md_core::model::Result;
use md_core::prelude::*;

#[test]
fn state_counts() -> Result<()> {
    let cases = [
        (kanban(1), "160"),
        (kanban(5), "2546432"),
        (cluster(2), "276"),
        (cluster(256), "2373652"),
        (cluster(1024), "37806100"),
        (tandem(1023), "2096128"),
        (tandem(4095), "33550336"),
        (polling(16), "1572864"),
        (fms(1), "54"),
        (fms(7), "1639440"),
        // Derisavi, Kemper and Sanders 2003.
        (multiprocessor(1), "116"),
        (multiprocessor(3), "463268"),
        // Miner 2002, whose table gives three digits of each.
        (philosophers_net(90), "41473935220454921602871195774259272000"),
        (kanban_net(30), "2355458542592"),
        (fms_net(8), "4459455"),
        (fms_net(20), "8831321730"),
        (polling_net(5, 5), "5909651"),
        (polling_net(10, 10), "93388034130128178"),
    ];
    for (model, expected) in cases {
        assert_eq!(model?.explore(&Settings::default())?.count().to_string(), expected);
    }
    Ok(())
}

#[test]
fn arc_counts() -> Result<()> {
    for (model, expected) in [
        (kanban(5), 24_460_016u32),
        (cluster(16), 48_160),
        (kanban_net(4), 2_343_050),
        (fms(7), 13_552_968),
        (multiprocessor(2), 55_088),
    ] {
        assert_eq!(model?.explore(&Settings::default())?.arcs()?, expected.into());
    }
    Ok(())
}
