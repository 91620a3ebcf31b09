// Package lime runs fdmacd on the real LimeSuite and SoapyLMS7, over the stand-in board in hack/loopback/lime.
package lime
