suites += {
}
