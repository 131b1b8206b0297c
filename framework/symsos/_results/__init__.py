"""From a block SDP to an answer: status, certificate and minimizers."""
