# Writes the synthetic files in this folder. Run it here: Rscript write.R
set.seed(1)
n <- 24
gap <- function(values, at) replace(values, at, NA)
survey <- tibble::tibble(
  hhid = sprintf("%03d", 1:n),
  age = gap(sample(18:80, n), 2),
  income = gap(round(rlnorm(n, 5), 2), 3),
  owner = gap(runif(n) < 0.5, 4),
  town = gap(sample(c("S\u00e3o Paulo", "Bel\u00e9m"), n, TRUE), 5),
  region = gap(factor(sample(c("north", "south"), n, TRUE)), 6),
  school = ordered(sample(3, n, TRUE), labels = c("none", "primary", "secondary")),
  visit = gap(as.Date("2024-01-01") + sample(90, n), 7),
  began = as.POSIXct("2024-01-01 08:00", tz = "UTC") + 600 * sample(900, n),
  works = haven::labelled(gap(sample(c(1, 2), n, TRUE), 8), c(Yes = 1, No = 2), label = "Works")
)
other <- data.frame(x = 1:3)
saveRDS(survey, "survey.rds")
save(survey, other, file = "two.rda", compress = "xz")
odd <- data.frame(
  hhid = 1:n, age = survey$age, region = addNA(survey$region)
)
odd$began <- as.POSIXlt(survey$began)
helper <- function(x) x
save(odd, helper, file = "odd.rda")
write.csv(haven::as_factor(survey), "survey.csv", row.names = FALSE, fileEncoding = "UTF-8")
