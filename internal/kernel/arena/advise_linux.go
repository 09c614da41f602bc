package arena

import "golang.org/x/sys/unix"

// advise asks for huge pages, since random reads otherwise miss the TLB nearly
// every time, and keeps the memory out of core dumps, since its first blocks
// let a password be guessed cheaply. A kernel that refuses still hashes rightly.
func advise(memory []byte) {
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(memory, unix.MADV_DONTDUMP)
}
