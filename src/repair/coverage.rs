//! Which instructions and expressions the failing cases reach, and the passing ones do not.

use rustc_hash::FxHashSet;

use super::search::Baseline;
use super::trace::Trace;
use super::workpiece::Workpiece;
use crate::marking::Scene;
use crate::session::{Join, Notebook};
use crate::store::Outcome;
use crate::value::Register;

const MOST_CASES: usize = 160;
const MOST_FAILING_CASES: usize = 12;

/// Each number is from 0, for what the smallest failing case never reaches, to 1.
pub struct Coverage {
    pub by_address: Vec<f64>,
    pub by_site: Vec<f64>,
    /// The last time at which that case reached each site.
    pub reached: Vec<u64>,
    /// The reads of a register after a call has changed it that do no harm in a passing case.
    pub harmless_reads: FxHashSet<(usize, Register)>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    failing: u32,
    passing: u32,
}

/// What the smallest failing case does. Its compiled code, if it has any, is still in its machine.
pub struct Watched {
    pub trace: Trace,
    pub joins: Vec<Join>,
}

fn begin_noting(scene: &mut Scene, workpiece: &Workpiece) {
    scene.answer.session.notebook = Notebook {
        reached: vec![0; workpiece.sites.len()],
        ..Notebook::default()
    };
}

/// Takes no more than about this much work.
pub fn measure(
    scene: &mut Scene,
    workpiece: &Workpiece,
    baseline: &mut Baseline,
    work: u64,
) -> Outcome<(Coverage, Watched)> {
    let until = scene.work_done() + work;
    let mut cases = Vec::new();
    let mut failing_count = 0;
    for case in 0..scene.usual_case_count().min(MOST_CASES) {
        let passes = baseline.passes(scene, case)?;
        if case != baseline.failing && (passes || failing_count < MOST_FAILING_CASES) {
            failing_count += usize::from(!passes);
            cases.push((case, passes));
        }
        if scene.work_done() > until - work / 2 {
            break;
        }
    }
    let machine = workpiece.controller.as_ref().map(|&(id, _)| id);
    let mut by_address =
        vec![
            Tally::default();
            machine.map_or(0, |id| scene.answer.session.controller(id).address_count())
        ];
    let mut by_site = vec![Tally::default(); workpiece.sites.len()];
    let mut harmless_reads = FxHashSet::default();
    let mut failures = 0;
    workpiece.with_notes(scene, |scene| {
        let mut watch =
            |scene: &mut Scene, case: usize, passes: bool| -> Outcome<(Trace, FxHashSet<usize>)> {
                begin_noting(scene, workpiece);
                let (trace, _) = Trace::of_case(
                    scene,
                    case,
                    baseline.allowance_when_noting(scene, case),
                    case == baseline.failing,
                )?;
                let session = &*scene.answer.session;
                let steps = trace
                    .steps
                    .iter()
                    .filter(|_| machine.is_some() && trace.machine == machine);
                let addresses: FxHashSet<usize> = steps.map(|step| step.address).collect();
                let instructions = by_address
                    .iter_mut()
                    .enumerate()
                    .filter(|(address, _)| addresses.contains(address))
                    .map(|(_, tally)| tally);
                let sites = by_site
                    .iter_mut()
                    .zip(&session.notebook.reached)
                    .filter(|(_, time)| **time > 0)
                    .map(|(tally, _)| tally);
                for tally in instructions.chain(sites) {
                    *(if passes {
                        &mut tally.passing
                    } else {
                        &mut tally.failing
                    }) += 1;
                }
                failures += u32::from(!passes);
                if let Some(id) = machine.filter(|_| passes) {
                    let losses = trace.losses_in_calls(session.controller(id), None);
                    harmless_reads.extend(
                        losses
                            .iter()
                            .map(|loss| (trace.steps[loss.read].address, loss.register)),
                    );
                }
                Ok((trace, addresses))
            };
        for &(case, passes) in &cases {
            if scene.work_done() < until {
                watch(scene, case, passes)?;
            }
        }
        let (trace, addresses) = watch(scene, baseline.failing, false)?;
        let notebook = &mut scene.answer.session.notebook;
        let reached = std::mem::take(&mut notebook.reached);
        // Ochiai's measure of how alike "reaches this" and "fails" are.
        let likeness = |tally: &Tally, is_reached: bool| match is_reached {
            true => {
                f64::from(tally.failing)
                    / f64::from(failures * (tally.failing + tally.passing)).sqrt()
            }
            false => 0.0,
        };
        let coverage = Coverage {
            by_address: by_address
                .iter()
                .enumerate()
                .map(|(address, tally)| likeness(tally, addresses.contains(&address)))
                .collect(),
            by_site: by_site
                .iter()
                .zip(&reached)
                .map(|(tally, &time)| likeness(tally, time > 0))
                .collect(),
            reached,
            harmless_reads: std::mem::take(&mut harmless_reads),
        };
        Ok((
            coverage,
            Watched {
                trace,
                joins: notebook.joins.clone(),
            },
        ))
    })
}
