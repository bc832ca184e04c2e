//! A chain goes out to sprs and comes back.

use md_core::prelude::*;

#[test]
fn there_and_back() -> md_core::model::Result<()> {
    let chain = md_benches::tandem(5)?.explore(&Settings::default())?.analyse(Options::default()).chain()?;
    let states = chain.states().offsets()?;
    let explicit = Plan::new(&chain.rate_matrix()?, &states, &states)?.to_sprs()?;
    assert_eq!((explicit.shape(), explicit.nnz()), ((66, 66), 189));

    let mut descriptor = Descriptor::new(&[66]);
    descriptor.add_local(0, Sparse::try_from(&explicit)?)?;
    let rates = Chain::from_descriptor(&descriptor, &[0])?.rate_matrix()?;
    for (row, state) in (0..).zip(chain.states()) {
        let expected = chain
            .rate_matrix()?
            .row(&state)?
            .into_iter()
            .map(|(to, rate)| (vec![states.index_of(&to).unwrap() as u32], rate));
        assert_eq!(rates.row(&[row])?, Vec::from_iter(expected));
    }
    Ok(())
}
