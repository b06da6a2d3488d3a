! SLAM2, a record at a time: TAPE1 (curves), TAPE2 (records) and TAPE3 (control) give TAPE4.
! Written afresh from the 1978 report's algorithm, to be read beside the Python.
! Month 0 is June of the status year. Intake 0 is the opening stock; intake n is the n-th year's admissions.
program slam2
  implicit none
  integer, parameter :: dp = kind(1.0d0), death = 15
  integer :: status_year, recorded_years, short_years, years, months, known
  integer :: curve_months(14) = 0, stock = 0
  real(dp) :: curves(999, 14) = 0, status_factor
  real(dp), allocatable :: factors(:), inside(:, :), arrivals(:)
  real(dp), allocatable :: admissions(:), releases(:), population(:)
  integer, allocatable :: actual(:), beds(:), backlog(:)

  call read_control()
  call read_curves()
  call follow_records()
  call combine_intakes()
  call delay_for_gain_time()
  call release_before_days_off()
  call write_printout()

contains

  subroutine read_control()
    character(*), parameter :: counts = '(i5, 11i6)'
    integer :: tape, given
    open (newunit=tape, file='TAPE3', status='old')
    read (tape, '(i4, i2, i3, i3)') status_year, recorded_years, short_years, years
    months = 12*years
    allocate (factors(years), beds(0:max(months, 99)))
    read (tape, '(f7.5, 6f8.5)') status_factor, factors
    read (tape, '(i2)') known
    allocate (actual(known), backlog(known))
    read (tape, counts) actual
    read (tape, '(i2)') given
    read (tape, counts) beds(1:given)
    read (tape, counts) backlog
    close (tape)
    beds(0) = beds(1)
    beds(given + 1:) = beds(given)
  end subroutine

  subroutine read_curves()
    integer :: tape, group, status
    open (newunit=tape, file='TAPE1', status='old')
    do group = 1, 14
      read (tape, '(i3)', iostat=status) curve_months(group)
      if (status /= 0 .or. curve_months(group) == 0) exit
      read (tape, '(12f7.5)') curves(:curve_months(group), group)
    end do
    close (tape)
  end subroutine

  subroutine follow_records()
    integer :: tape, status, group, admitted, has_minimum, minimum_years, intake, month
    allocate (inside(months, 0:recorded_years), arrivals(12*recorded_years), source=0.0_dp)
    open (newunit=tape, file='TAPE2', status='old')
    do
      read (tape, '(t3, i2, i3, i1, i3)', iostat=status) group, admitted, has_minimum, minimum_years
      if (is_iostat_end(status)) exit
      if (status /= 0 .or. group < 1 .or. group > death) error stop 'TAPE2 has a record that cannot be read'
      admitted = admitted - (12*(status_year - 1900) + 6)
      if (has_minimum /= 1) minimum_years = 0
      if (admitted <= 0) then
        intake = 0
        stock = stock + 1
      else
        intake = min((admitted + 11)/12, recorded_years)
        if (admitted <= size(arrivals)) arrivals(admitted) = arrivals(admitted) + 1
      end if
      do month = max(admitted, 1), months
        if (group /= death) then
          if (month - admitted >= curve_months(group)) exit
        end if
        inside(month, intake) = inside(month, intake) &
                                + chance(group, month - admitted + 1, max(1 - admitted, 12*minimum_years))
      end do
    end do
    close (tape)
  end subroutine

  ! The chance of being inside after `served` months, for someone sure to stay the first `certain`.
  pure real(dp) function chance(group, served, certain)
    integer, intent(in) :: group, served, certain
    chance = 1
    if (group == death .or. served <= certain) return
    chance = curves(served, group)
    if (certain > 0) then
      if (curves(certain, group) > 0) chance = chance/curves(certain, group)
    end if
    chance = min(chance, 1.0_dp)
  end function

  ! A year past the records is the last recorded year again, moved later and given its own factor.
  subroutine combine_intakes()
    integer :: year, source, lag
    allocate (admissions(months), population(0:months))
    population = [real(stock, dp), inside(:, 0)]*status_factor
    do year = 1, years
      source = min(year, recorded_years)
      lag = 12*(year - source)
      admissions(12*year - 11:12*year) = arrivals(12*source - 11:12*source)*factors(year)
      population(lag + 1:) = population(lag + 1:) + inside(:months - lag, source)*factors(year)
    end do
    releases = (population(:months - 1) + admissions) - population(1:)
  end subroutine

  subroutine delay_for_gain_time()
    integer, parameter :: first = 64
    real(dp), parameter :: on_time = 0.6117_dp, one_late = 0.1217_dp, two_late = 0.2667_dp
    real(dp) :: due(months)
    integer :: month
    due = releases
    do month = first, months
      select case (month - first)
      case (0); releases(month) = due(month)*0.7333_dp
      case (1); releases(month) = due(month)*on_time
      case default; releases(month) = (due(month - 2)*two_late + due(month - 1)*one_late) + due(month)*on_time
      end select
    end do
  end subroutine

  subroutine release_before_days_off()
    integer :: month, year, number
    real(dp) :: early
    do month = 2, min(60, months)
      call calendar(month, year, number)
      if (year < 1973 .or. 12*year + number > 12*1978 + 6 .or. .not. opens_on_day_off(year, number)) cycle
      early = 0.4_dp*releases(month)
      releases(month - 1:month) = releases(month - 1:month) + [early, -early]
    end do
  end subroutine

  pure subroutine calendar(month, year, number)
    integer, intent(in) :: month
    integer, intent(out) :: year, number
    year = status_year + (month + 5)/12
    number = mod(month + 5, 12) + 1
  end subroutine

  ! Weekdays are counted from Monday, 1 January 1973.
  pure logical function opens_on_day_off(year, number)
    integer, intent(in) :: year, number
    integer, parameter :: days_before(12) = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334]
    integer :: weekday
    weekday = mod(365*(year - 1973) + (year - merge(1972, 1973, number > 2))/4 + days_before(number), 7)
    opens_on_day_off = weekday >= 5 .or. number == 1 .or. (number == 9 .and. weekday == 0)
  end function

  subroutine write_printout()
    integer :: tape, month, first, with_backlog, with_beds
    integer :: came(months), left(months), held(0:months), custody(0:months), left_custody(months)
    do month = 1, months
      population(month) = (population(month - 1) + admissions(month)) - releases(month)
    end do
    came = int(admissions + 0.5_dp)
    held = int(population + 0.5_dp)
    left = held(:months - 1) + came - held(1:)
    left_custody = left + beds(0:months - 1) - beds(1:months)
    held(known + 1:) = held(known + 1:) + (actual(known) - held(known))
    custody = held + beds(0:months)

    open (newunit=tape, file='TAPE4', status='replace')
    write (tape, '(54x, a, //, 37x, a, //, 39x, a, ///)') 'POPULATION PROJECTIONS', &
      'USING PROBABILITY FUNCTIONS FOR LENGTH OF SENTENCE GROUPS', &
      'CONTRACT JAIL BEDS (CJB) ARE ADDED TO THE POPULATION'
    write (tape, '(12x, 2a)') repeat('PROJECTED ', 4), &
      '  PROJECTED ACTUAL OVER(UNDER) PROJECTED   ACTUAL      OVER(UNDER)'
    write (tape, '(3a)') ' DATE       ADMISSIONS  RELEASES  POPULATION  REL (CJB)', &
      '   POP + CJB   POP + CJB  POP + CJB ', repeat('   POP + EJB', 3)
    write (tape, '(/, a, i4, i36)') ' 6/', status_year, held(0)
    do month = 1, max(known, 12*short_years)
      associate (flows => [came(month), left(month), held(month), left_custody(month), custody(month)])
        if (month > known) then
          call write_line(tape, month, flows)
        else
          first = month - mod(month - 1, 12)
          with_backlog = int((custody(month) + (1.8_dp*sum(came(first:first + 11)))/52) + 0.5_dp)
          with_beds = actual(month) + beds(month)
          call write_line(tape, month, [flows, with_beds, custody(month) - with_beds, with_backlog, &
                                        with_beds + backlog(month), with_backlog - with_beds - backlog(month)])
        end if
      end associate
    end do
    write (tape, '(/, a, i4, i36)') ' 6/', status_year, held(0)
    do month = 12, months, 12
      first = month - 11
      call write_line(tape, month, [sum(came(first:month)), sum(left(first:month)), held(month), &
                                    sum(left_custody(first:month)), custody(month)])
    end do
    close (tape)
  end subroutine

  subroutine write_line(tape, month, counts)
    integer, intent(in) :: tape, month, counts(:)
    integer :: year, number
    call calendar(month, year, number)
    write (tape, '(/, i2, "/", i4, *(i12))') number, year, counts
  end subroutine

end program
