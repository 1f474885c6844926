package condition

// Event is news of a pool or a test.
type Event struct {
	Finding
	Warning bool
	// Decision is set if the event tells of one. Outcome then sorts it further, where its kind has several.
	Decision Decision
	Outcome  string
}

// Decision is a kind of decision. Each is logged and counted, as well as sent as an event.
type Decision string

// The decisions.
const (
	DecisionStart          Decision = "start"
	DecisionVerdict        Decision = "verdict"
	DecisionVerification   Decision = "verification"
	DecisionRecommendation Decision = "recommendation"
	DecisionPromotion      Decision = "promotion"
	DecisionKeep           Decision = "keep"
	DecisionSupersede      Decision = "supersede"
	DecisionRollback       Decision = "rollback"
	DecisionCommit         Decision = "commit"
)

// The outcomes of the decisions that have several, apart from a verdict, whose outcome is the verdict itself.
const (
	OutcomeVerified   = "Verified"
	OutcomeUnverified = "Unverified"
	OutcomeCommitted  = "Committed"
	OutcomeFailed     = "Failed"
)
