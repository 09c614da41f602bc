package migrate_test

import (
	md5sum "crypto/md5"
	sha1sum "crypto/sha1"
	"fmt"
	"strconv"
)

const shopTable = "CREATE TABLE users (username varchar(50) NOT NULL PRIMARY KEY, password varchar(255), salt varchar(20), enabled boolean)"

// shopUser is a row of an application with a home-made hash and a salt column.
func shopUser(i int) (password, hash, salt string) {
	password = fmt.Sprint("pässword ", i)
	salt = fmt.Sprintf("%x", md5sum.Sum([]byte(strconv.Itoa(i))))[:7] + ":"
	return password, fmt.Sprintf("%x", sha1sum.Sum(fmt.Appendf(nil, "%s%x", salt, md5sum.Sum([]byte(password))))), salt
}
