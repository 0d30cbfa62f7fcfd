# estimatr's answers for the synthetic studies of studies.py, which runs this script.
library(estimatr)

read <- function(name) {
  d <- read.csv(paste0(name, ".csv"))
  d$z <- factor(d$treatment)
  d$gap <- as.numeric(is.na(d$pay))
  d$pay[is.na(d$pay)] <- mean(d$pay, na.rm = TRUE)
  d
}
rows <- list()
keep <- function(case, fit, term = grep("^z", names(fit$coefficients))[1]) {
  rows[[case]] <<- data.frame(
    case = case, estimate = fit$coefficients[[term]], std_error = fit$std.error[[term]],
    df = fit$df[[term]]
  )
}
# With each unit as its own cluster, CR2 is HC2 with Bell and McCaffrey's degrees of freedom.
for (name in c("simple", "coins")) {
  d <- read(name)
  keep(paste(name, "means"), difference_in_means(y ~ z, d))
  keep(paste(name, "ancova"), lm_robust(y ~ z + x + pay + gap + region, d, clusters = id))
}

d <- read("simple")
keep("simple hc2", lm_robust(y ~ z + x, d, se_type = "HC2"))
keep("simple lin respondents", lm_lin(y ~ z, ~ x + pay + gap + region, d[!is.na(d$y), ]))
columns <- scale(model.matrix(~ x + pay + gap + region, d)[, -1], scale = FALSE)
keep("simple lin everyone", lm_robust(y ~ z * columns, d, clusters = id))

keep("simple late", iv_robust(y ~ took | z, d), "took")
keep("simple late ancova", iv_robust(y ~ took + x | z + x, d), "took")
keep("simple subgroup", difference_in_means(y ~ z, d, subset = x > median(x)))
d$high <- as.numeric(d$x > median(d$x))
keep("simple interaction", lm_robust(y ~ z * high, d), "z1:high")
d$index <- with(d, (y - mean(y[z == 0], na.rm = TRUE)) / sd(y[z == 0], na.rm = TRUE))
d$index <- rowMeans(cbind(d$index, with(d, (mean(took[z == 0]) - took) / sd(took[z == 0]))), TRUE)
keep("simple index", difference_in_means(index ~ z, d))
both <- subset(d, !is.na(y))
long <- rbind(transform(both, round = 1), transform(both, round = 2, y = 5 + y / 2 + took))
keep("simple rounds", lm_robust(y ~ z + round, long, clusters = id))

d <- read("arms")
keep("arms pooled", difference_in_means(y ~ z, transform(d, z = factor(pmin(treatment, 1)))))
keep("arms means", difference_in_means(y ~ z, d, condition1 = 0, condition2 = 2))
keep("arms ancova", lm_robust(y ~ z + x + region, d, clusters = id), "z2")

d <- read("blocks")
keep("blocks means", difference_in_means(y ~ z, d, blocks = region, condition1 = 0, condition2 = 2))
keep("blocks ancova", lm_robust(y ~ z + x + region, d, clusters = id), "z2")

d <- read("pairs")
keep("pairs means", difference_in_means(y ~ z, d, blocks = pair))
keep("pairs ancova", lm_robust(y ~ z + x + factor(pair), d, clusters = id))

d <- read("clusters")
keep("clusters people", difference_in_means(y ~ z, d, clusters = village))
keep("clusters people ancova", lm_robust(y ~ z + rain, d, clusters = village))
keep("clusters people lin", lm_lin(y ~ z, ~rain, d, clusters = village))
means <- aggregate(cbind(y, x, treatment) ~ village, d, mean)
means$z <- factor(means$treatment)
keep("clusters means", difference_in_means(y ~ z, means))
keep("clusters means ancova", lm_robust(y ~ z + x, means, clusters = village))
keep("clusters means lin", lm_lin(y ~ z, ~x, means, clusters = village))

keep("clusters people late", iv_robust(y ~ took | z, d, clusters = village), "took")

d <- read("blocked_clusters")
keep("blocked_clusters people", difference_in_means(y ~ z, d, blocks = zone, clusters = village))

keep("places means", difference_in_means(y ~ z, read("places"), blocks = region))

means <- aggregate(cbind(y, treatment) ~ village + member_treatment, read("levels"), mean)
means$z <- factor(means$treatment)
keep("levels spillover", difference_in_means(y ~ z, subset(means, member_treatment == 0)))
pairs <- subset(means, ave(y, village, FUN = length) == 2)
pairs$z <- factor(pairs$member_treatment)
keep("levels direct", difference_in_means(y ~ z, pairs, blocks = village))

write.csv(do.call(rbind, rows), commandArgs(trailingOnly = TRUE)[1], row.names = FALSE)
