//! Finding the name that was meant.

/// The candidate that is closest to `wrong`, if it is close enough to be a slip.
pub fn closest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_NAME: usize = 200;
    let length = wrong.chars().count();
    let allowed = (length / 3).clamp(usize::from(length > 1), 3);
    let wrong = wrong.to_lowercase();
    candidates
        .into_iter()
        .filter(|name| length <= LONGEST_NAME && name.chars().count().abs_diff(length) <= allowed)
        .map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, name)| name)
}

pub fn did_you_mean<'a>(
    wrong: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    closest(wrong, candidates).map(|name| format!("did you mean `{name}`?"))
}
