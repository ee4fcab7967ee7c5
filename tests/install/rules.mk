.PHONY: test-tarball test-git-url
test-all: test-tarball test-git-url

test-tarball: $(DIST_TARBALL)
	CC='$(CC)' CXX='$(CXX)' tests/install/tarball.sh $< $(LIB_DIR)

test-git-url:
	CC='$(CC)' CXX='$(CXX)' tests/install/git_url.sh
