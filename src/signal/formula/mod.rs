use crate::error::Result;
use crate::math::Real;
#[derive(Clone, Copy, Debug)]
pub(crate) enum Variables {
    Flat,
    Surface,
}
#[derive(Clone, Debug)]
pub(crate) struct Formula;
impl Formula {
    pub fn parse(_text: &str, _variables: Variables) -> Result<Self> {
        Ok(Self)
    }
    pub fn is_animated(&self) -> bool {
        false
    }
    pub fn is_solid(&self) -> bool {
        false
    }
    pub fn value<R: Real>(&self, inputs: &[R]) -> R {
        inputs[0]
    }
    pub(super) fn colour<R: Real>(_channels: &[Self], inputs: &[R]) -> [R; 4] {
        [inputs[0]; 4]
    }
}
