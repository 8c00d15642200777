//! `ecc-cli list`

pub fn run() -> anyhow::Result<super::Exit> {
    anyhow::bail!("there are no built-in problems yet")
}
