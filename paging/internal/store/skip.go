package store

// SkipRoute counts a route as tried by a group's first page, with no attempt. It does nothing if the page has been claimed since.
func (s *Store) SkipRoute(front Front, route Routes) error {
	return s.do(func(t *tx) {
		t.exec(`UPDATE pages SET tried = tried | ? WHERE id = ? AND due IS NOT NULL`, route, front.First)
		t.queueChanged = true
	})
}
