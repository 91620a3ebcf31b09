package config

// BufferBytes lets the tests that import the rest of fdmacd compare the bound with a real network.
func BufferBytes(c *Config, use Use) int64 { return newPlan(c, use).bufferBytes() }
