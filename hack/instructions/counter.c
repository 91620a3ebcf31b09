// A plugin for QEMU 7.2 that prints how many guest instructions a program has run, in all its
// threads. Debian ships no header for plugins, so the few functions used are declared here.
#include <inttypes.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>

struct block;

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t plugin, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int flags, void *);
void qemu_plugin_register_atexit_cb(uint64_t plugin, void (*)(uint64_t, void *), void *);
size_t qemu_plugin_tb_n_insns(const struct block *);

int qemu_plugin_version = 1;

static _Atomic uint64_t instructions;

static void on_run(unsigned cpu, void *length) { instructions += (uintptr_t)length; }

static void on_translation(uint64_t plugin, struct block *block) {
	const int reads_no_register = 0;
	qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, reads_no_register, (void *)qemu_plugin_tb_n_insns(block));
}

static void on_end(uint64_t plugin, void *unused) { fprintf(stderr, "instructions %" PRIu64 "\n", instructions); }

int qemu_plugin_install(uint64_t plugin, const void *info, int argc, char **argv) {
	qemu_plugin_register_vcpu_tb_trans_cb(plugin, on_translation);
	qemu_plugin_register_atexit_cb(plugin, on_end, NULL);
	return 0;
}
