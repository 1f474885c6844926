package v1alpha1

// Reasons of Ready, Reconciling and Stalled that pools and tests share.
const (
	// ReasonRetrying means that a request failed and will be sent again.
	ReasonRetrying = "Retrying"
	// ReasonInvalidSpec means that the spec has a fault that the schema cannot catch.
	ReasonInvalidSpec = "InvalidSpec"
	// ReasonNameTaken means that an object with a child's name belongs to something else.
	ReasonNameTaken = "NameTaken"
	// ReasonServiceNotFound means that a Service which the spec names does not exist.
	ReasonServiceNotFound = "ServiceNotFound"
	// ReasonServiceUnusable means that such a Service has no cluster IP, or lacks the port.
	ReasonServiceUnusable = "ServiceUnusable"
	// ReasonPodUnreachable means that a resolver pod's statistics cannot be read.
	ReasonPodUnreachable = "PodUnreachable"
)

// Reasons of a pool's Ready, Reconciling and Stalled.
const (
	// ReasonServing means that every pod runs with the spec and the effective values.
	ReasonServing = "Serving"
	// ReasonLocal means that the pool is run by spillway run, with no cluster.
	ReasonLocal = "Local"
	// ReasonReloading means that some pods have yet to load the config.
	ReasonReloading = "Reloading"
	// ReasonReloaded is the event for pods that have all taken up new values.
	ReasonReloaded = "Reloaded"
	// ReasonRollingOut means that a Deployment lacks some of its pods.
	ReasonRollingOut = "RollingOut"
	// ReasonRolloutFailed means that it has stopped making progress.
	ReasonRolloutFailed = "RolloutFailed"
	// ReasonStateUnreadable means that the tuning state is damaged, or from a later release.
	ReasonStateUnreadable = "StateUnreadable"
)

// Reasons for which a test has yet to start or to end.
const (
	// ReasonScheduled means that the schedule calls for another run.
	ReasonScheduled = "Scheduled"
	// ReasonAwaitingPool means that the next run waits for the pool to take in the last one's recommendation.
	ReasonAwaitingPool = "AwaitingPool"
	// ReasonAwaitingTurn means that another test has the pool.
	ReasonAwaitingTurn = "AwaitingTurn"
	// ReasonOverCap means that the rate, workers or duration are above the operator's caps.
	ReasonOverCap = "OverCap"
	// ReasonTargetNotAllowed means that the target is not on the operator's allow-list.
	ReasonTargetNotAllowed = "TargetNotAllowed"
	// ReasonInvalidQueries means that the queries cannot be read.
	ReasonInvalidQueries = "InvalidQueries"
	// ReasonConfigMapNotFound means that the ConfigMap of queries does not exist.
	ReasonConfigMapNotFound = "ConfigMapNotFound"
	// ReasonPoolNotFound means that the pool does not exist.
	ReasonPoolNotFound = "PoolNotFound"
	// ReasonPoolNotReady means that the pool does not serve its spec yet. It also holds a promotion back.
	ReasonPoolNotReady = "PoolNotReady"
	// ReasonPoolIdle means that the pool has answered no queries for queries.fromPool to learn from.
	ReasonPoolIdle = "PoolIdle"
	// ReasonSamplingPool means that the pool's pods have yet to give their popular names.
	ReasonSamplingPool = "SamplingPool"
	// ReasonRecordUnreadable means that the run's record is damaged, or from a later release.
	ReasonRecordUnreadable = "RecordUnreadable"
	// ReasonCopying means that the copy of the pool is not ready yet.
	ReasonCopying = "Copying"
	// ReasonStarting means that some workers are not running yet.
	ReasonStarting = "Starting"
	// ReasonRunning means that the workers have been told when to start.
	ReasonRunning = "Running"
	// ReasonCollecting means that the results could not be read yet.
	ReasonCollecting = "Collecting"
	// ReasonVerifying means that the recommendation is being tried on a copy of the pool.
	ReasonVerifying = "Verifying"
)

// Reasons of a test's events before its verdict.
const (
	// ReasonStarted tells when the workers start.
	ReasonStarted = "Started"
	// ReasonNoThresholds warns that the test will judge nothing.
	ReasonNoThresholds = "NoThresholds"
	// ReasonClientSettings warns of options that the stub clients ignore.
	ReasonClientSettings = "ClientSettings"
	// ReasonQueriesSkipped warns of bad lines among the queries.
	ReasonQueriesSkipped = "QueriesSkipped"
	// ReasonPoolSampled tells how much of a pool's traffic the test's questions stand for.
	ReasonPoolSampled = "PoolSampled"
)

// Reasons for the verdicts Passed, Failed and Inconclusive.
const (
	// ReasonPassed means that every threshold was met.
	ReasonPassed = "Passed"
	// ReasonCapacityFound means that some rate on the ramp met them.
	ReasonCapacityFound = "CapacityFound"
	// ReasonThresholdMissed means that one was missed.
	ReasonThresholdMissed = "ThresholdMissed"
	// ReasonNoAnswers means that no query was answered without an error.
	ReasonNoAnswers = "NoAnswers"
	// ReasonGeneratorLimited means that the result describes the workers more than the server.
	ReasonGeneratorLimited = "GeneratorLimited"
	// ReasonInterrupted means that the workers were told to stop.
	ReasonInterrupted = "Interrupted"
	// ReasonRateNotReached means that the queries ran out before the peak rate.
	ReasonRateNotReached = "RateNotReached"
	// ReasonPoolChanged means that what was measured is no longer the pool as it is.
	ReasonPoolChanged = "PoolChanged"
)

// Reasons for the verdict Error.
const (
	// ReasonStartTimeout means that the run did not start within startTimeout, for none of the next three causes.
	ReasonStartTimeout = "StartTimeout"
	// ReasonUnschedulable means that no node could take a worker.
	ReasonUnschedulable = "Unschedulable"
	// ReasonImagePullFailed means that a worker's image could not be pulled.
	ReasonImagePullFailed = "ImagePullFailed"
	// ReasonCopyNotReady means that the copy of the pool never became ready.
	ReasonCopyNotReady = "CopyNotReady"
	// ReasonWorkerFailed means that a worker failed or was deleted.
	ReasonWorkerFailed = "WorkerFailed"
	// ReasonWorkerEvicted means that a worker was evicted.
	ReasonWorkerEvicted = "WorkerEvicted"
	// ReasonDeadlineExceeded means that the Job did not end in time.
	ReasonDeadlineExceeded = "DeadlineExceeded"
	// ReasonJobDeleted means that the Job was deleted after its workers were told to start.
	ReasonJobDeleted = "JobDeleted"
	// ReasonRecordLost means that the run's record was deleted while its Job existed.
	ReasonRecordLost = "RecordLost"
	// ReasonResultLost means that a worker's result could not be read.
	ReasonResultLost = "ResultLost"
)

// Reasons of a test's Recommended. A test that is Inconclusive, or ends in an Error, repeats its verdict's reason.
const (
	// ReasonTargetsMet means that the values are predicted to meet the pool's targets.
	ReasonTargetsMet = "TargetsMet"
	// ReasonTargetsOutOfReach means that no values within the bounds meet them. It is also a reason of Verified.
	ReasonTargetsOutOfReach = "TargetsOutOfReach"
	// ReasonNotAPool means that the target is not a pool.
	ReasonNotAPool = "NotAPool"
	// ReasonTuningDisabled means that the pool's tuning mode is Disabled.
	ReasonTuningDisabled = "TuningDisabled"
	// ReasonInvalidPolicy means that the pool's bounds contradict each other.
	ReasonInvalidPolicy = "InvalidPolicy"
	// ReasonCapacitySearch means that the test overloaded the pool on purpose.
	ReasonCapacitySearch = "CapacitySearch"
	// ReasonStoppedEarly means that sending stopped before the test's end.
	ReasonStoppedEarly = "StoppedEarly"
	// ReasonTooShort means that too little was measured.
	ReasonTooShort = "TooShort"
	// ReasonPoolUnreadable means that the pool's counters for the run could not be had.
	ReasonPoolUnreadable = "PoolUnreadable"
	// ReasonPoolOverloaded means that other limits shed queries, which hides their demand.
	ReasonPoolOverloaded = "PoolOverloaded"
	// ReasonUpstreamFailing means that too many fetches failed.
	ReasonUpstreamFailing = "UpstreamFailing"
	// ReasonQueriesUnseen means that too many of the queries never reached a resolver.
	ReasonQueriesUnseen = "QueriesUnseen"
	// ReasonOtherTraffic means that the pool's other clients blur the test.
	ReasonOtherTraffic = "OtherTraffic"
)

// Reasons of a test's Verified. A verification that gives no result repeats the reason of its Error.
const (
	// ReasonVerified means that the values met the pool's targets. It is also a reason of a pool's Recommended.
	ReasonVerified = "Verified"
	// ReasonNoChange means that the values that the test ran with met them, and stay.
	ReasonNoChange = "NoChange"
	// ReasonVerificationMissed means that the last attempt missed a target.
	ReasonVerificationMissed = "VerificationMissed"
	// ReasonVerificationInconclusive means that the last attempt was no sound measurement.
	ReasonVerificationInconclusive = "VerificationInconclusive"
	// ReasonMadeWorse means that the targets were met, but the clients fared worse than in the test.
	ReasonMadeWorse = "MadeWorse"
	// ReasonVerificationOff means that the pool's tuning.verifications is 0.
	ReasonVerificationOff = "VerificationOff"
	// ReasonNotVerifiable means that the target cannot be pointed at a copy of the pool.
	ReasonNotVerifiable = "NotVerifiable"
)

// Reasons of a pool's Recommended and Promoted, and of its events about tuning.
const (
	// ReasonRecommended is the event for a new recommendation.
	ReasonRecommended = "Recommended"
	// ReasonUnverified means that the recommendation has not been verified.
	ReasonUnverified = "Unverified"
	// ReasonInSpec means that the spec has the recommended values.
	ReasonInSpec = "InSpec"
	// ReasonOutdated means that the spec has changed since they were measured.
	ReasonOutdated = "Outdated"
	// ReasonNotVerified means that they are not promoted, because they have not been verified.
	ReasonNotVerified = "NotVerified"
	// ReasonCoolingDown means that the last change was too recent.
	ReasonCoolingDown = "CoolingDown"
	// ReasonTestRunning means that a test of the pool must end first.
	ReasonTestRunning = "TestRunning"
	// ReasonPromoted is the event for values that the pool takes up.
	ReasonPromoted = "Promoted"
	// ReasonWatching means that they can still be rolled back.
	ReasonWatching = "Watching"
	// ReasonInForce means that the pool has the recommended values, and no watch is under way.
	ReasonInForce = "InForce"
	// ReasonKept is the event for a watch that found no harm.
	ReasonKept = "Kept"
	// ReasonRolledBack means that values like these did harm, and is the event for their undoing.
	ReasonRolledBack = "RolledBack"
	// ReasonSuperseded is the event for a watch that an edit, or newer values, cut short.
	ReasonSuperseded = "Superseded"
)

// Reasons of a pool's Committed.
const (
	// ReasonCommitted means that the operator committed the values.
	ReasonCommitted = "Committed"
	// ReasonUpToDate means that the branch had them already.
	ReasonUpToDate = "UpToDate"
	// ReasonUnreachable means that the Git server could not be reached.
	ReasonUnreachable = "Unreachable"
	// ReasonTimedOut means that it took too long.
	ReasonTimedOut = "TimedOut"
	// ReasonBranchMoved means that others kept pushing to the branch.
	ReasonBranchMoved = "BranchMoved"
	// ReasonSecretUnreadable means that the Secret is missing, or the operator may not read it.
	ReasonSecretUnreadable = "SecretUnreadable"
	// ReasonInvalidSecret means that it lacks a key, or one is malformed.
	ReasonInvalidSecret = "InvalidSecret"
	// ReasonAuthenticationFailed means that the server refused the credentials.
	ReasonAuthenticationFailed = "AuthenticationFailed"
	// ReasonHostNotTrusted means that the server's certificate or host key is not known.
	ReasonHostNotTrusted = "HostNotTrusted"
	// ReasonHostNotAllowed means that the host is not on the operator's allow-list.
	ReasonHostNotAllowed = "HostNotAllowed"
	// ReasonInvalidURL means that tuning.git.repository is malformed.
	ReasonInvalidURL = "InvalidURL"
	// ReasonInvalidBranch means that tuning.git.branch or base is.
	ReasonInvalidBranch = "InvalidBranch"
	// ReasonInvalidPath means that tuning.git.path names no ordinary file.
	ReasonInvalidPath = "InvalidPath"
	// ReasonRepositoryNotFound means that the repository does not exist.
	ReasonRepositoryNotFound = "RepositoryNotFound"
	// ReasonBranchNotFound means that neither the branch nor its base exists.
	ReasonBranchNotFound = "BranchNotFound"
	// ReasonFileNotFound means that the file does not exist.
	ReasonFileNotFound = "FileNotFound"
	// ReasonEditFailed means that the file does not hold the pool, or cannot be edited safely.
	ReasonEditFailed = "EditFailed"
	// ReasonPushRejected means that the server refused the commit.
	ReasonPushRejected = "PushRejected"
	// ReasonTooLarge means that the branch's last commit is past the limits on size.
	ReasonTooLarge = "TooLarge"
	// ReasonUnsupported means that the repository uses a feature that the operator lacks.
	ReasonUnsupported = "Unsupported"
)

// Reasons of a result's caveats, besides StoppedEarly.
const (
	// ReasonFellBehind means that too many queries left late.
	ReasonFellBehind = "FellBehind"
	// ReasonSocketDrops means that the workers' own sockets dropped replies.
	ReasonSocketDrops = "SocketDrops"
	// ReasonNetworkError means that a socket failed.
	ReasonNetworkError = "NetworkError"
	// ReasonSkippedLines means that the queries had bad lines.
	ReasonSkippedLines = "SkippedLines"
	// ReasonNeverFlattened means that replies kept up to the end, so the throughput is not the server's limit.
	ReasonNeverFlattened = "NeverFlattened"
	// ReasonSmallWorkingSet means that nearly all queries could hit a cache.
	ReasonSmallWorkingSet = "SmallWorkingSet"
	// ReasonServerNotBusy means that the pool was not near full CPU.
	ReasonServerNotBusy = "ServerNotBusy"
)
