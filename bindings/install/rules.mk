# make install and make dist. Other folders add to the tarball's python/ by listing files in DIST_EXTRAS.

PREFIX ?= /usr/local
LIBDIR ?= lib

MAVOPT_VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
DIST_NAME := mavopt-$(MAVOPT_VERSION)-linux-$(shell uname -m)
DIST_TARBALL := dist/$(DIST_NAME).tar.gz
DIST_TREE := $(BUILD)/dist/$(DIST_NAME)
INSTALL_LIBS := $(BUILD)/install
INSTALL_TREE = VERSION=$(MAVOPT_VERSION) bindings/install/install.sh $(INSTALL_LIBS)

.PHONY: install dist

install: $(INSTALL_LIBS)/libmavopt.a
	PREFIX="$(PREFIX)" LIBDIR="$(LIBDIR)" DESTDIR="$(DESTDIR)" $(INSTALL_TREE)

dist: $(DIST_TARBALL)

# The empty recipe makes make look at the archive again once cargo has run.
$(LIB_DIR)/libmavopt.a: library ;

$(INSTALL_LIBS)/libmavopt.a: $(LIB_DIR)/libmavopt.a bindings/install/link.sh bindings/install/common.sh
	CC='$(CC)' LDFLAGS='$(LDFLAGS)' bindings/install/link.sh $< $(@D)

# DIST_EXTRAS is read once every rules.mk has been.
.SECONDEXPANSION:
$(DIST_TARBALL): $(INSTALL_LIBS)/libmavopt.a library $$(DIST_EXTRAS)
	rm -rf $(DIST_TREE)
	PREFIX=$(DIST_TREE) LIBDIR=lib DESTDIR= $(INSTALL_TREE)
	$(if $(strip $(DIST_EXTRAS)),install -D -m 644 -t $(DIST_TREE)/python $(DIST_EXTRAS))
	mkdir -p $(@D)
	tar -czf $@ --sort=name --owner=0 --group=0 --numeric-owner --mode=go=rX -C $(dir $(DIST_TREE)) $(DIST_NAME)
